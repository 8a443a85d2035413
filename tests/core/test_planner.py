from contextlib import closing

import pytest
from django.db import connection


@pytest.mark.django_db
@pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL")
@pytest.mark.parametrize(("options", "cost"), [("", "1.1"), ("-c random_page_cost=3", "3")])
def test_the_planner_is_advised_unless_the_operator_has(options, cost):
    with closing(connection.copy()) as fresh:
        fresh.settings_dict["OPTIONS"]["options"] = options
        with fresh.cursor() as cursor:
            cursor.execute("SELECT setting, source FROM pg_settings WHERE name = 'random_page_cost'")
            setting, source = cursor.fetchone()
    if source == "configuration file":
        pytest.skip("the server has a setting of its own")
    assert setting == cost

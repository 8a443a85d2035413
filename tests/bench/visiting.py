"""A customer at a real web server while bills and their documents are made."""

import http.cookiejar
import time
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from tests.system.site import wait_for

SECONDS_AFTER = 5
"""The visits go on for so long after the last bill, while the documents are drawn."""


def during_a_run(stage):
    url, session, times, failed = stage.serve(), stage.inside("pages.cookie", "erika@example.org"), [], 0
    overview = urllib.request.Request(url, headers={"Cookie": f"sessionid={session}"})
    urllib.request.urlopen(overview).read()
    with ThreadPoolExecutor(1) as pool:
        run, pause = pool.submit(stage.inside, "writing.bill_run"), pool.submit(time.sleep, SECONDS_AFTER)
        while not pause.done():
            started = time.perf_counter()
            try:
                failed += "anmelden" in urllib.request.urlopen(overview, timeout=30).url
            except OSError:
                failed += 1
            times.append(time.perf_counter() - started)
            time.sleep(0.1)
    mail = _seconds_for_a_password_mail(stage, url)
    return {"times": times, "failed": failed, "mail": mail, "waiting": stage.broker.llen("documents"), **run.result()}


def _seconds_for_a_password_mail(stage, url):
    cookies, form = http.cookiejar.CookieJar(), f"{url}/passwort/vergessen/"
    visitor = urllib.request.build_opener(urllib.request.HTTPCookieProcessor(cookies))
    visitor.open(form)
    token = next(cookie.value for cookie in cookies if cookie.name == "csrftoken")
    started = time.perf_counter()
    visitor.open(form, urllib.parse.urlencode({"email": "erika@example.org", "csrfmiddlewaretoken": token}).encode())
    wait_for(lambda: any(b"/passwort/neu/" in mail.read_bytes() for mail in stage.folder.glob("mail/*")), "the mail")
    return time.perf_counter() - started

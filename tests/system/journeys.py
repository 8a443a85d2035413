def log_in(browser, url, login, *, width=1280):
    page = browser.new_context(base_url=url, viewport={"width": width, "height": 900}, locale="de-DE").new_page()
    page.goto("/")
    page.get_by_label("E-Mail").fill(login["email"])
    page.get_by_label("Passwort").fill(login["password"])
    page.get_by_role("button", name="Anmelden").click()
    return page

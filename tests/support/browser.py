from support.needs import program


def chromium(playwright):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    return playwright.chromium.launch(executable_path=program("chromium"), args=quiet)

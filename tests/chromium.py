"""Chromium under Playwright, kept off the network."""

_FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


def launch(driver, program):
    return driver.chromium.launch(executable_path=program, args=_FLAGS)

"""LibreOffice with no window, and with its profile in the test's folder."""

import subprocess

from tests.helpers.programs.finding import needed


def saved_by_libreoffice(folder, *workbooks):
    """Copies of the workbooks, as LibreOffice saves them. Each start takes seconds, so one start does them all."""
    command = [needed("soffice", "libreoffice"), f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx:Calc MS Excel 2007 XML", "--outdir", folder / "saved", *workbooks]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [folder / "saved" / one.name for one in workbooks]

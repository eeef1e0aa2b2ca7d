"""Reading a page's form."""

from starlette.datastructures import FormData, UploadFile

from planner.service.limits import Refusal
from planner.service.tasks import Files
from planner.service.uploads import unpacked


def text_of(form: FormData, key: str) -> str:
    value = form.get(key)
    return value.strip() if isinstance(value, str) else ""


def given_in(form: FormData, *keys: str) -> dict[str, str]:
    return {key: text for key in keys if (text := text_of(form, key))}


def files_in(form: FormData, key: str) -> list[tuple[str, bytes]]:
    """A browser sends an empty part, with no name, where no file was chosen."""
    files = (one for one in form.getlist(key) if isinstance(one, UploadFile))
    return [(one.filename, one.file.read()) for one in files if one.filename]


def uploads_in(form: FormData, key: str) -> Files:
    """The files for an operation, with their names checked and any zip unpacked. There must be at least one."""
    return unpacked("upload", files_in(form, key))


def seen_in(form: FormData, key: str = "revision") -> int:
    """The number of the revision that the form was shown with."""
    if not (text := text_of(form, key)).isdecimal() or len(text) > 9:
        raise Refusal(422, "The form is not complete. Open its page again.")
    return int(text)

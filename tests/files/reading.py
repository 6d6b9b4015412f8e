"""Reading what a test has written."""

import io

import robust_capacity as rc


def stream(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def read(content, **options):
    return rc.read_table(stream(content), **options)


def read_all(content, **options):
    return rc.read_tables(stream(content), **options)


def written(save):
    """The bytes that `save` writes to a file."""
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def said(content, **options):
    """The notes on a file, or the error that refuses it."""
    try:
        return " ".join(read(content, **options).notes)
    except rc.InputError as error:
        return str(error)

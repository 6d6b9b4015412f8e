"""Carrying work to another process, and results back."""

from typing import Any

from robust_capacity.basics.errors import InputError


class Parcel:
    """Holds anything. It is packed only if an executor pickles it, so threads share it as it is.

    It packs with cloudpickle, which unlike pickle can send lambdas, closures and functions from a
    notebook. It unpacks only in `open`, because an error while a process pool is unpickling
    breaks the whole pool.
    """

    def __init__(self, content: Any, what: str) -> None:
        self._held, self._what = [content], what
        self._packed = b""

    def pack(self) -> bytes:
        """The content as bytes, made once however many points share it."""
        if not self._packed:
            import cloudpickle

            try:
                self._packed = cloudpickle.dumps(self._held[0])
            except Exception as error:
                raise InputError(
                    f"{self._what} cannot be sent to another process ({error}). Create open files, "
                    "locks and connections inside make_model, or use a ThreadPoolExecutor."
                ) from error
        return self._packed

    def open(self) -> Any:
        """The content."""
        if self._held:
            return self._held[0]
        import cloudpickle

        return cloudpickle.loads(self._packed)

    def __getstate__(self) -> dict[str, Any]:
        return {"_held": [], "_what": self._what, "_packed": self.pack()}

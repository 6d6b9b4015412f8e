"""A Griffe extension that keeps methods marked `internal` out of the API reference."""

import griffe


class HideInternal(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        for name, member in list(cls.members.items()):
            decorators = getattr(member, "decorators", ())
            if any(one.callable_path.endswith(".internal") for one in decorators):
                cls.del_member(name)

# Something that a person should look at, because no new part would settle it.
string subject  # an input or a part
string kind     # offset, unwatched, change or silent
string reason

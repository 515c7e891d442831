"""What a client that was written against one OpenAPI schema would miss in another."""

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def broken_promises(old, new):
    """Routes, fields and choices may be added. None may go, change type, or be newly demanded or limited."""
    before, after = dict(places(old)), dict(places(new))
    broken = [f"{place} is gone" for place in before if place not in after]
    for place, schema in after.items():
        is_request = "request" in place
        if place in before:
            broken += [f"{place} {change}" for change in (narrowed if is_request else loosened)(before[place], schema)]
        elif is_request and schema.get("demanded") and place[:-1] in before:
            broken.append(f"{place} is new and required")
    return broken


def narrowed(old, new):
    if new.get("demanded") and not old.get("demanded"):
        yield "is now required"
    if "enum" in new and not ("enum" in old and set(old["enum"]) <= set(new["enum"])):
        yield "has lost a choice"
    for bound in {*LOWER_BOUNDS, *UPPER_BOUNDS} & new.keys():
        if bound not in old or (new[bound] > old[bound] if bound in LOWER_BOUNDS else new[bound] < old[bound]):
            yield f"has a tighter {bound}"


def loosened(old, new):
    if old.get("demanded") and not new.get("demanded"):
        yield "may now be missing"
    if not new.get("types", set()) <= old.get("types", set()):
        yield "may now have another type"


def places(document):
    """Every parameter and field, under a tuple that says where it is."""
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            request = (method, path, "request")
            yield request, {}
            for parameter in operation.get("parameters", []):
                yield from descend(
                    document, parameter["schema"], (*request, parameter["name"]), parameter.get("required")
                )
            bodies = {("request",): operation.get("requestBody", {})}
            bodies |= {("reply", status): reply for status, reply in operation["responses"].items()}
            for side, body in bodies.items():
                for media_type, content in body.get("content", {}).items():
                    yield from descend(document, content.get("schema", {}), (method, path, *side, media_type))


def descend(document, schema, place, demanded=False):
    options = alternatives(document, schema)
    yield place, {"demanded": demanded, "types": {str(option.get("type")) for option in options}}
    for option in options:
        typed = (*place, str(option.get("type")))
        yield typed, option
        for name, field in option.get("properties", {}).items():
            yield from descend(document, field, (*typed, name), name in option.get("required", []))
        for members in ("items", "additionalProperties"):
            if isinstance(option.get(members), dict):
                yield from descend(document, option[members], (*typed, members))


def alternatives(document, schema):
    if "$ref" in schema:
        return alternatives(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    options = schema.get("anyOf") or schema.get("oneOf")
    return [leaf for option in options for leaf in alternatives(document, option)] if options else [schema]

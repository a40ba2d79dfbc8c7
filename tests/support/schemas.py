"""Checking documents against the OpenAPI document."""

import jsonschema_rs


def fits(value, schema, document):
    return jsonschema_rs.is_valid(schema | {"components": document["components"]}, value)

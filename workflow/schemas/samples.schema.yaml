$schema: https://json-schema.org/draft/2020-12/schema
description: Every row needs a file. See config/README.md.
# One row, with its empty cells left out. The options of the commands are added to these
# columns from jumpstats/app/settings.py. Any other column is the user's own.
type: object
required: [file]
properties:
  dataset: {type: string, maxLength: 200}
  file: {type: string}
  figures: {$ref: "#/$defs/switch"}
  bins: {type: string}
  no_report: {$ref: "#/$defs/switch"}
  fit: {$ref: "#/$defs/switch"}
$defs:
  switch: {enum: ["yes", "no", "true", "false", "1", "0"]}

- id: ucri2-validate
  name: validate UCRI2 messages
  description: Fails on a faulty UCRI2 message, and passes over other JSON.
  entry: ucri2-validate --skip-unknown
  language: python
  files: (?i)\.(json|jsonl|ndjson)$
  require_serial: true

- id: ucri2-validate-fix
  name: repair and validate UCRI2 messages
  description: Applies the safe repairs, and fails on what remains.
  entry: ucri2-validate --skip-unknown --fix
  language: python
  files: (?i)\.(json|jsonl|ndjson)$
  require_serial: true

version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable:
    - errorlint
    - nolintlint
    - predeclared
    - unconvert
  exclusions:
    rules:
      # These are deprecated for other modules, which cannot name their types.
      - linters: [staticcheck]
        text: "SA1019: .*isocheck's own use"
      - path: _test\.go
        linters: [errcheck]
        text: (Close|Fprintf|Kill|Signal|Wait)
issues:
  max-same-issues: 0
  max-issues-per-linter: 0

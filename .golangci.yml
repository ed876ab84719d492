version: "2"
linters:
  enable:
    - bodyclose
    - errorlint
    - exhaustive
    - misspell
    - nilerr
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      # Writes to a terminal or a client have nobody left to tell, and a Close
      # that matters, after a write to a file, is checked where it happens.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    exhaustive:
      default-signifies-exhaustive: true
  exclusions:
    rules:
      - linters: [errcheck]
        source: 'defer .*\.Close\(\)'
run:
  build-tags: [interop]

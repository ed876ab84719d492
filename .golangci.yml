version: "2"
linters:
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
    - lll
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
    lll:
      line-length: 120
      tab-width: 4
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^store\.(Tx|Store)$
          msg: the rules and their facts cannot write
    depguard:
      rules:
        # Each rule lists all that its packages may import from this module, as docs/architecture.md draws it.
        # Tests may import more. A name is a prefix, unless it ends in $.
        leaves:
          <<: &only
            list-mode: lax
            deny:
              - pkg: routebook/
                desc: the import tree does not allow it; see docs/architecture.md
          files: ["**/schema/value/*.go", "**/internal/{crowd,durable,tcpreset,fetch}/*.go", "!$test"]
        syntax:
          <<: *only
          files: ["**/schema/*.go", "**/schema/policy/*.go", "**/auth/*.go", "**/registry/{sets,rpki}/*.go", "**/internal/{nrtm4,wording}/*.go", "!$test"]
          allow:
            - routebook/schema
        store:
          <<: *only
          files: ["**/registry/internal/store/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry/internal/durable
        config:
          <<: *only
          files: ["**/registry/internal/config/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
        submission:
          <<: *only
          files: ["**/registry/internal/submission/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/internal/config
            - routebook/registry/internal/fetch
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        effects:
          <<: *only
          files: ["**/registry/internal/effects/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry/sets
            - routebook/registry/internal/wording
        facts:
          <<: *only
          files: ["**/registry/internal/facts/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        lockout:
          <<: *only
          files: ["**/registry/internal/lockout/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/internal/config
            - routebook/registry/internal/wording
        query:
          <<: *only
          files: ["**/registry/internal/query/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/internal/config
            - routebook/registry/internal/lockout
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        objects:
          <<: *only
          files: ["**/registry/internal/objects/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry/sets
            - routebook/registry/internal/config
            - routebook/registry/internal/store
        hide:
          <<: *only
          files: ["**/registry/internal/hide/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry/rpki
            - routebook/registry/internal/config
            - routebook/registry/internal/facts
            - routebook/registry/internal/objects
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        roas:
          <<: *only
          files: ["**/registry/internal/roas/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry/rpki
            - routebook/registry/internal/config
            - routebook/registry/internal/durable
            - routebook/registry/internal/fetch
            - routebook/registry/internal/hide
            - routebook/registry/internal/wording
        credential:
          <<: *only
          files: ["**/registry/internal/credential/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/internal/config
            - routebook/registry/internal/facts
            - routebook/registry/internal/store
            - routebook/registry/internal/submission
            - routebook/registry/internal/wording
        rules:
          <<: *only
          files: ["**/registry/internal/rules/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/rpki
            - routebook/registry/internal/config
            - routebook/registry/internal/credential
            - routebook/registry/internal/facts
            - routebook/registry/internal/hide
            - routebook/registry/internal/store
            - routebook/registry/internal/submission
            - routebook/registry/internal/wording
        load:
          <<: *only
          files: ["**/registry/internal/load/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/internal/config
            - routebook/registry/internal/fetch
            - routebook/registry/internal/hide
            - routebook/registry/internal/objects
            - routebook/registry/internal/roas
            - routebook/registry/internal/lockout
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        backup:
          <<: *only
          files: ["**/registry/internal/backup/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry/internal/config
            - routebook/registry/internal/durable
            - routebook/registry/internal/facts
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        engine:
          <<: *only
          files: ["**/registry/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/internal/
        gate:
          <<: *only
          files: ["**/registry/gate/*.go", "!$test"]
          allow:
            - routebook/registry$
            - routebook/registry/internal/tcpreset
        ways-in:
          <<: *only
          files: ["**/{mailupdates,syncupdates}/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry$
            - routebook/registry/gate
        # The packages above the engine read the store, but reach the rules and the writer only through the engine.
        mirror:
          <<: *only
          files: ["**/registry/mirror/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry$
            - routebook/registry/internal/durable
            - routebook/registry/internal/fetch
            - routebook/registry/internal/load
            - routebook/registry/internal/nrtm4
            - routebook/registry/internal/store
        nrtm:
          <<: *only
          files: ["**/registry/nrtm/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry$
            - routebook/registry/gate
            - routebook/registry/internal/crowd
            - routebook/registry/internal/durable
            - routebook/registry/internal/nrtm4
            - routebook/registry/internal/store
            - routebook/registry/internal/tcpreset
        whois:
          <<: *only
          files: ["**/registry/whois/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry$
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/gate
            - routebook/registry/nrtm
            - routebook/registry/internal/crowd
            - routebook/registry/internal/durable
            - routebook/registry/internal/query
            - routebook/registry/internal/store
            - routebook/registry/internal/tcpreset
        web:
          <<: *only
          files: ["**/registry/web/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/auth
            - routebook/registry$
            - routebook/registry/watch
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/gate
            - routebook/registry/whois
            - routebook/registry/internal/query
            - routebook/registry/internal/store
        graphql:
          <<: *only
          files: ["**/registry/graphql/**.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry$
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/gate
            - routebook/registry/nrtm
            - routebook/registry/whois
            - routebook/registry/internal/query
        watch:
          <<: *only
          files: ["**/registry/watch/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry$
            - routebook/registry/sets
            - routebook/registry/internal/facts
            - routebook/registry/internal/store
            - routebook/registry/internal/wording
        control:
          <<: *only
          files: ["**/registry/control/*.go", "!$test"]
          allow:
            - routebook/registry$
        hygiene:
          <<: *only
          files: ["**/registry/hygiene/*.go", "!$test"]
          allow:
            - routebook/schema
            - routebook/registry$
            - routebook/registry/sets
            - routebook/registry/rpki
            - routebook/registry/internal/config
            - routebook/registry/internal/lockout
            - routebook/registry/internal/query
            - routebook/registry/internal/wording
        metrics:
          <<: *only
          files: ["**/registry/metrics/*.go", "!$test"]
          allow:
            - routebook/registry$
            - routebook/registry/watch
            - routebook/registry/nrtm
            - routebook/registry/whois
  exclusions:
    rules:
      - linters: [errcheck]
        source: 'defer .*\.Close\(\)'
      - linters: [forbidigo]
        path-except: registry/internal/(rules|facts)/
run:
  build-tags: [interop]

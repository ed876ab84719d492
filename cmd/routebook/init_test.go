package main

import (
	"path/filepath"
	"testing"
)

func TestInitFromIRRd(t *testing.T) {
	t.Parallel()
	yaml := writeFile(t, "irrd.yaml", "irrd:\n  redis_url: redis://localhost\n  colour: red\n"+
		"  rpki: {roa_source: null}\n  sources:\n    EXAMPLE: {authoritative: true}\n")
	dir := filepath.Join(t.TempDir(), "registry")
	run := func(args ...string) outcome { return routebook(t, "", append(args, "--dir", dir)...) }

	run("init", "--from-irrd", yaml, "--source", "EXAMPLE").want(t, 2)
	run("init", "--from-irrd", yaml, "--demo").want(t, 2)
	run("init", "--from-irrd", writeFile(t, "other.yaml", "a: b\n")).want(t, 1, "is no config of IRRd")
	run("init", "--from-irrd", yaml).want(t, 0, "redis_url (line 2)", "colour (line 3)")
	run("init", "--from-irrd", yaml).want(t, 1, "never overwrites")

	dump := writeFile(t, "example.db", "as-set: AS-A\nmnt-by: A-MNT\nsource: EXAMPLE\n\n")
	run("import", "--source", "EXAMPLE", dump).want(t, 0)
	run("nrtm-key").want(t, 0, "BEGIN PUBLIC KEY")
}

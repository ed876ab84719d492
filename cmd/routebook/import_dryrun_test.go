package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

func TestADryRunOfAnImportReportsAllAndStoresNothing(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	old := writeFile(t, "old.db", regtest.Dump("EXAMPLE", "as-set: AS-OLD"))
	next := writeFile(t, "next.db", regtest.Dump("EXAMPLE",
		"aut-num: 64496", "route: 192.0.2.1/24; origin: AS1", "mntner: OLD-MNT; auth: CRYPT-PW abNANd1rDfiNc"))
	i.run("import", "--source", "EXAMPLE", "--serial", "40", old).want(t, 0)
	database := filepath.Join(i.dir, "routebook.db")
	before := must(os.ReadFile(database))(t)

	i.run("import", "--source", "EXAMPLE", "--dry-run", next).want(t, 1, "--replace")
	dry := i.run("import", "--source", "EXAMPLE", "--replace", "--dry-run", next).want(t, 0,
		"converted to AS64496", "host bits", "OLD-MNT: it will be unable to authenticate",
		"1 maintainer(s) will be unable", "The serial is 42.", "nothing was stored")
	if !bytes.Equal(before, must(os.ReadFile(database))(t)) {
		t.Error("the dry run changed the database")
	}

	wet := i.run("import", "--source", "EXAMPLE", "--replace", next).want(t, 0)
	if wet.stderr != dry.stderr || !strings.HasPrefix(dry.stdout, wet.stdout) {
		t.Errorf("the dry run said:\n%v\nand the import:\n%v", dry, wet)
	}

	i.set("[auth]", "allow_crypt_pw", "true")
	beside := i.start().run("import", "--source", "EXAMPLE", "--replace", "--dry-run", next).want(t, 0, "serial is 44")
	if strings.Contains(beside.stderr, "OLD-MNT") {
		t.Errorf("allow_crypt_pw has no effect:\n%s", beside.stderr)
	}
}

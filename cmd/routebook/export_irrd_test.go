package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

func TestAnExportForIRRdHasTheHashesAndOnlyWhatIRRdReads(t *testing.T) {
	t.Parallel()
	const hash = "$1$salt$qJH7.N4xYta3aEG/dfqo/0"
	const created = "created: 2020-01-01T00:00:00Z\n"
	key := pgptest.New(time.Now().AddDate(-1, 0, 0))
	i := newInstance(t)
	i.set("[scope]", "prefixes", `["10.0.0.0/8"]`)
	dump := regtest.Dump("EXAMPLE",
		"mntner: A-MNT; auth: MD5-PW "+hash+"; mnt-by: A-MNT",
		"mntner: GONE-MNT; auth: MD5-PW "+hash+"; mnt-by: GONE-MNT",
		"route: 10.0.0.0/8; origin: AS64496; mnt-by: A-MNT",
		"member-of-as-set: AS-X; origin: AS64496; mnt-by: A-MNT",
		"inet-rtr: rtr_1.example.net; mnt-by: A-MNT",
	)
	cert := strings.Replace(key.KeyCert("A-MNT", "EXAMPLE"), "source:", created+"source:", 1)
	i.run("import", "--source", "EXAMPLE", "--serial", "41", writeFile(t, "dump", dump+"\n"+cert)).want(t, 0)
	suspension := "suspension: suspend\nmntner: GONE-MNT\nsource: EXAMPLE\n\noverride: " + i.override + "\n"
	contains(t, i.start().post(suspension), "SUCCEEDED")

	out := filepath.Join(t.TempDir(), "back")
	i.run("export", "--source", "example", "--for-irrd", out).want(t, 0,
		"Exported 3 objects at serial 42", "left out 3",
		"left out: [mntner] GONE-MNT: it is suspended",
		"left out: [member-of-as-set] AS64496: IRRd does not know its class",
		"IRRd cannot read its inet-rtr line")
	file := filepath.Join(out, "example.for-irrd.db")
	text := string(must(os.ReadFile(file))(t))
	contains(t, text, hash, "10.0.0.0/8", key.Name())
	if strings.Contains(text, "created:") || strings.Count(text, "\n\n") != 3 {
		t.Errorf("the file holds:\n%s", text)
	}
	if mode := must(os.Stat(file))(t).Mode().Perm(); mode != 0o600 {
		t.Errorf("the file has the mode %v", mode)
	}
	i.run("export", "--source", "EXAMPLE", "--for-irrd", out).want(t, 1, "exists")
	i.run("export", "--source", "OTHER", "--for-irrd", out).want(t, 1, "not an authoritative source")
}

package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"routebook/cmd/routebook/internal/configfile"
)

func TestInitNeverOverwritesAndServeNeverCreates(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	path := filepath.Join(i.dir, configfile.Name)
	before := must(os.ReadFile(path))(t)
	i.run("init", "--source", "OTHER").want(t, 1, "never overwrites")
	if after := must(os.ReadFile(path))(t); !bytes.Equal(before, after) || bytes.Contains(after, []byte(i.override)) {
		t.Errorf("the config changed, or holds the password:\n%s", after)
	}
	must(0, os.Remove(filepath.Join(i.dir, "routebook.db")))(t)
	i.run("serve").want(t, 1, "is gone", "routebook restore")
	must(0, os.Remove(filepath.Join(i.dir, "routebook.db-acknowledged")))(t)
	i.run("serve").want(t, 1, "there is no registry")
	routebook(t, "", "serve", "--dir", filepath.Join(i.dir, "absent")).want(t, 1, "routebook init")
}

func TestOverrideCreatesTheFirstMaintainer(t *testing.T) {
	t.Parallel()
	i := newInstance(t).start()
	line := routebook(t, " two words#1 \r\n", "passwd").want(t, 0, "auth:           BCRYPT-PW $2b$10$").stdout
	mntner := "mntner: FIRST-MNT\nupd-to: noc@example.net\n" + line + "mnt-by: FIRST-MNT\nsource: EXAMPLE\n"
	contains(t, i.post(mntner+"password: two words#1\n"), "Create FAILED", "referral-by")
	contains(t, i.post(mntner+"override: "+i.override+"\n"), "Create SUCCEEDED", "override used")
	contains(t, i.post(mntner+"remarks: mine\npassword: two words#1\n"), "Modify SUCCEEDED")
	contains(t, i.get("/healthz"), "ok")
	i.stop()
	for _, secret := range []string{i.override, "two words", "$2b$"} {
		if strings.Contains(i.log.String(), secret) {
			t.Errorf("the log holds %q", secret)
		}
	}
	routebook(t, "", "passwd").want(t, 1, "one password")
}

func TestTheManualsFirstObjectsStartARegistry(t *testing.T) {
	t.Parallel()
	i := newInstance(t).start()
	_, section, _ := strings.Cut(pageText(t, filepath.Join(checkout, "docs", "hostmaster.md")), "## The first objects")
	objects := strings.NewReplacer(
		"auth:     BCRYPT-PW ...\n", routebook(t, "secret\n", "passwd").want(t, 0).stdout,
		"override: ...", "override: "+i.override,
	).Replace(strings.Trim(fencedCode.FindString(section), "`"))
	routebook(t, objects, "submit", "--url", i.url(), "--atomic", "-").want(t, 0, "Create SUCCEEDED: [inet6num] ::/0")
	const autNum = "aut-num: AS64496\nas-name: A\nadmin-c: OPS1-EXAMPLE\ntech-c: OPS1-EXAMPLE\n" +
		"mnt-by: REGISTRY-MNT\nsource: EXAMPLE\n"
	const route = "route: 192.0.2.0/24\norigin: AS64496\nmnt-by: REGISTRY-MNT\nsource: EXAMPLE\n"
	contains(t, i.post(autNum+"\n"+route+"password: secret\n"), "Create SUCCEEDED: [route]")
}

// If root runs this test, the directory belongs to another user, as after a forgotten "sudo -u".
// If anyone else runs it, the directory is their own.
func TestRootLeavesNoUnreadableFileInSilence(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	root := os.Geteuid() == 0
	if root {
		must(0, os.Chown(i.dir, 65534, 65534))(t)
	}
	owner := func(name string) uint32 {
		return must(os.Stat(filepath.Join(i.dir, name)))(t).Sys().(*syscall.Stat_t).Uid
	}
	must(0, os.Remove(filepath.Join(i.dir, "nrtm4-private.pem")))(t)
	i.run("nrtm-key", "--create").want(t, 0)
	i.run("nrtm-key", "--announce").want(t, 0)
	for _, key := range []string{"nrtm4-private.pem", "nrtm4-next-private.pem"} {
		if owner(key) != owner(".") {
			t.Errorf("%s belongs to %d, and its directory to %d", key, owner(key), owner("."))
		}
	}
	if log := i.start().log.String(); strings.Contains(log, "running as root") != root {
		t.Errorf("root is %v, and the log says:\n%s", root, log)
	}
}

func TestImportSaysWhyTheSerialIsNotTheOneGiven(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	dump := writeFile(t, "dump", "as-set: AS-A\nsource: EXAMPLE\n")
	args := []string{"--source", "EXAMPLE", "--replace", "--serial", "41000", dump}
	if out := i.run("import", args...).want(t, 0, "The serial is 41000."); strings.Contains(out.stdout, "It is not") {
		t.Error(out.stdout)
	}
	i.run("import", args...).want(t, 0, "The serial is 41002.", "It is not 41000")
}

func TestUsage(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		{}, {"frobnicate"}, {"init"}, {"init", "--source", "no good"}, {"lint"}, {"submit", "--nope"},
	} {
		routebook(t, "", args...).want(t, 2, "routebook: ")
	}
	routebook(t, "", "version").want(t, 0, "routebook 0.")
	_, list, _ := strings.Cut(routebook(t, "", "--help").want(t, 0).stdout, "Commands:")
	names := regexp.MustCompile(`(?m)^  ([a-z-]+(?: [a-z-]+)?)  `).FindAllStringSubmatch(list, -1)
	if len(names) < 7 {
		t.Fatalf("found only %v in:\n%s", names, list)
	}
	for _, name := range names {
		routebook(t, "", append(strings.Fields(name[1]), "--help")...).want(t, 0, "Example:", "routebook "+name[1])
	}
}

func TestConfigFaultsComeTogetherWithTheirLines(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.configure(func(string) string {
		return `[http]
listen = 8043
lisen = "x"
[auth]
signature_max_age = "soon"
override_hash = "hunter2"
[[source]]
name = "A"
[[source]]
name = "a"
hierarchy = "lax"
[[source]]
authoritative = true
[typo]
`
	})
	out := i.run("serve").want(t, 1,
		":2: http.listen: must be a string",
		":3: http.lisen: unknown key",
		`:5: auth.signature_max_age: "soon"`,
		":6: auth.override_hash",
		":10: source.name: there is already",
		`:11: source.hierarchy: "lax"`,
		":12: source.name: each source needs one",
		":14: typo: unknown key")
	if strings.Contains(out.stderr, "hunter2") {
		t.Error("what may be a password was echoed")
	}
	i.configure(func(string) string { return "[http]\n\nlisten = \n" })
	i.run("serve").want(t, 1, "routebook.toml:3: ")
}

func TestEveryCommentedDefaultIsAKey(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.configure(func(text string) string { return regexp.MustCompile(`(?m)^#([a-z])`).ReplaceAllString(text, "$1") })
	must(configfile.Load(i.dir))(t)
}

func TestImport(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	comments := strings.Repeat("% comment\n", 500)
	must(io.WriteString(z, comments+"route: 198.51.100.0/24\norigin: AS1\nsource: EXAMPLE\n"))(t)
	must(0, z.Close())(t)
	good := writeFile(t, "good.gz", packed.String())
	mixed := writeFile(t, "mixed.db", "route: 192.0.2.1/24\norigin: AS1\nsource: EXAMPLE\n\n"+
		"route: 192.0.2.0/24\norigin: AS1\nsource: ELSEWHERE\n\n"+
		"mntner: OLD-MNT\nauth: MAIL-FROM .*\nsource: EXAMPLE\n\npoem: P1\nsource: EXAMPLE\n\n"+
		"poem: p1\ntext: again\nsource: EXAMPLE\n")
	masked := writeFile(t, "masked.db",
		"mntner: M\nauth: MD5-PW DummyValue  # Filtered for security\nsource: EXAMPLE\n")

	i.run("import", "--source", "EXAMPLE", mixed, writeFile(t, "cut.gz", packed.String()[:packed.Len()-6])).
		want(t, 1, "cut.gz", "nothing was imported")
	i.run("import", "--source", "EXAMPLE", good, masked).want(t, 1, "masked.db:1:", "--allow-masked")
	i.run("import", "--source", "NOPE", good).want(t, 1, "not configured")
	i.run("import", "--source", "example", "--serial", "41", good, mixed).want(t, 0,
		"Imported 3 objects", "skipped 2", "serial is 41",
		"mixed.db:1: skipped: route: 192.0.2.1/24", "host bits", `mixed.db:5: skipped`, `"ELSEWHERE"`,
		"MAIL-FROM never authenticates", "mixed.db:16: warning: [poem] P1")
	i.run("import", "--source", "EXAMPLE", good).want(t, 1, "holds 3 objects", "--replace")
	wrong := writeFile(t, "wrong.db", "route: 192.0.2.0/24\norigin: AS1\nsource: ELSEWHERE\n")
	i.run("import", "--source", "EXAMPLE", "--replace", wrong).want(t, 1, "nothing was loaded")
	for _, nothing := range []string{"", "% a header alone\n"} {
		i.run("import", "--source", "EXAMPLE", "--replace", writeFile(t, "empty.db", nothing)).want(t, 1, "keeps the 3")
	}
	i.run("import", "--source", "EXAMPLE", "--replace", "--allow-masked", "--serial", "7", masked).
		want(t, 0, "Imported 1 objects", "serial is 43")
	i.start().run("import", "--source", "EXAMPLE", "--replace", good).want(t, 1, "in use")
	i.run("serve").want(t, 1, "in use")
}

func TestLint(t *testing.T) {
	t.Parallel()
	good := writeFile(t, "good.rpsl", "route: 192.0.2.0/24\norigin: AS1\nmnt-by: A-MNT\nsource: ANYWHERE\n")
	bad := writeFile(t, "bad.rpsl", "# ours\naut-num: AS1\nas-name: X\nimport: from AS2\n"+
		"  acept ANY\nmnt-by: A-MNT\nsource: X\npassword: hunter2\n")
	if out := routebook(t, "", "lint", good).want(t, 0); out.stdout != "" {
		t.Errorf("a clean file gave %q", out.stdout)
	}
	out := routebook(t, "", "lint", good, bad).want(t, 1, bad+":5: error: ", "acept",
		bad+":2: error: Mandatory attribute", bad+":8: warning: ")
	if strings.Contains(out.stdout, "hunter2") {
		t.Error("the password was echoed")
	}
	routebook(t, "Hello\n", "lint", "-").want(t, 0, "-:1: warning: ")
	routebook(t, "", "lint", good+".absent", bad).want(t, 1, "no such file", bad+":5: error: ")
}

func TestSubmit(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo").start()
	route := strings.TrimSuffix(demoRoute("192.0.2.0/24"), "\npassword: demo\n")
	submit := func(stdin string, args ...string) outcome {
		return routebook(t, stdin, append([]string{"submit", "--url", i.url()}, args...)...)
	}
	passwords := writeFile(t, "passwords", "\uFEFFdemo\r\n")
	submit(route).want(t, 1, "Create FAILED")
	submit(route, "--dry-run", "--password-file", passwords).want(t, 0, "Create SUCCEEDED", "Dry-run")
	cmd := exec.Command(must(binary())(t), "submit", "--new", writeFile(t, "route", route))
	cmd.Env = append(os.Environ(), "ROUTEBOOK_PASSWORD=demo", "ROUTEBOOK_URL="+i.url()+"/syncupdates/example")
	execute(t, cmd, "").want(t, 0, "Create SUCCEEDED")
	submit(route, "--new", "--json", "--password-file", passwords).want(t, 1, `"outcome":"FAILED"`)
	submit(demoRoute("198.51.100.0/24"), "--cosign", "--extended-route-creation").want(t, 1, "Create PENDING")
	submit("Hello\n").want(t, 1, "NOT PROCESSED")
	submit("\n").want(t, 1, "empty")

	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "Create SUCCEEDED")
	}))
	routebook(t, route, "submit", "--url", other.URL).want(t, 1, "outcome is unknown")
	other.Close()
	routebook(t, route, "submit", "--url", other.URL).want(t, 1, "refused")
}

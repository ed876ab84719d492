package main

import (
	"bytes"
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/testdata/pgptest"
)

func (i *instance) database() string { return filepath.Join(i.dir, "routebook.db") }

// execSQL runs SQL on a database behind routebook's back.
func execSQL(t testing.TB, path, statement string) {
	t.Helper()
	db := must(sql.Open("sqlite3", (&url.URL{Scheme: "file", Path: path}).String()))(t)
	must(db.Exec(statement))(t)
	must(0, db.Close())(t)
}

func copyFile(t testing.TB, from, to string) {
	t.Helper()
	must(0, os.WriteFile(to, must(os.ReadFile(from))(t), 0o600))(t)
}

// journalRange returns the serials that the running server offers for EXAMPLE.
func (i *instance) journalRange() (oldest, newest int64) {
	i.t.Helper()
	oldest = int64(i.metric(`routebook_oldest_serial{source="EXAMPLE"}`))
	newest = int64(i.metric(`routebook_serial{source="EXAMPLE"}`))
	return oldest, newest
}

func (i *instance) nrtm4Session() string {
	i.t.Helper()
	var notification struct {
		Session string `json:"session_id"`
	}
	eventually(i.t, "an NRTMv4 notification", func() bool {
		parts := strings.Split(i.get("/nrtmv4/EXAMPLE/update-notification-file.jose"), ".")
		if len(parts) != 3 {
			return false
		}
		payload := must(base64.RawURLEncoding.DecodeString(parts[1]))(i.t)
		return json.Unmarshal(payload, &notification) == nil
	})
	return notification.Session
}

// withLostChange returns a running demo, and a backup that has 192.0.2.0/25 at serial 23 but not 192.0.2.128/25 at 24.
func withLostChange(t *testing.T) (i *instance, backup string) {
	i = newInstance(t, "--demo").start()
	backup = filepath.Join(t.TempDir(), "it's a backup?.db")
	contains(t, i.post(demoRoute("192.0.2.0/25")), "Create SUCCEEDED")
	i.run("backup", backup).want(t, 0, configfile.Name, "NRTMv4 key")
	contains(t, i.post(demoRoute("192.0.2.128/25")), "Create SUCCEEDED")
	return i, backup
}

// wantRestored starts the server on that backup, and checks that a mirror at serial 24 cannot go on unawares.
func (i *instance) wantRestored(above int64) {
	i.t.Helper()
	i.start()
	if got := i.whois("!gAS64496"); got != "A13\n192.0.2.0/25\nC\n" {
		i.t.Errorf("the routes are %q", got)
	}
	contains(i.t, i.post(demoRoute("192.0.2.64/26")), "Create SUCCEEDED")
	if oldest, newest := i.journalRange(); oldest != newest || oldest <= above {
		i.t.Errorf("the journal runs from %d to %d, and should hold one serial above %d", oldest, newest, above)
	}
	if got := i.whois("-g EXAMPLE:3:25-LAST"); !strings.Contains(got, "ERROR") || strings.Contains(got, "ADD") {
		i.t.Errorf("a mirror that is ahead of the backup got:\n%s", got)
	}
	eventually(i.t, "a dump from which that mirror can go on", func() bool {
		serial, _ := strconv.ParseInt(strings.TrimSpace(i.get("/dumps/EXAMPLE.CURRENTSERIAL")), 10, 64)
		return serial > above
	})
	i.run("check").want(i.t, 0, "OK")
}

func TestRestoreFromAFile(t *testing.T) {
	t.Parallel()
	i, backup := withLostChange(t)
	session := i.nrtm4Session()
	before := must(os.ReadFile(backup))(t)
	i.run("backup", backup).want(t, 1, "never overwrites")
	i.run("restore", backup).want(t, 1, "in use by a running server")
	i.kill() // which leaves a write-ahead log
	execSQL(t, i.database(), "UPDATE sources SET serial = 50000000")

	out := i.run("restore", backup).want(t, 0, "EXAMPLE: the serial moves from 23 to 51")
	i.wantRestored(50_000_000)
	if i.nrtm4Session() == session {
		t.Error("the NRTMv4 session went on")
	}
	contains(t, i.run("audit").want(t, 0).stdout, "Restored from a copy")
	i.run("audit", "--id", "3").want(t, 0, "No record matches") // the reference of the lost change
	if !bytes.Equal(before, must(os.ReadFile(backup))(t)) {
		t.Error("the backup was changed")
	}

	aside := regexp.MustCompile(`replaced files are in (\S+)\.`).FindStringSubmatch(out.stdout)[1]
	copyFile(t, filepath.Join(i.dir, configfile.Name), filepath.Join(aside, configfile.Name))
	routebook(t, "", "audit", "--dir", aside).want(t, 0, "192.0.2.128/25")
}

func TestRestoreCanBeUndoneFromWhatItSetAside(t *testing.T) {
	t.Parallel()
	i, backup := withLostChange(t)
	i.kill()
	i.run("restore", backup).want(t, 0)
	aside := must(filepath.Glob(filepath.Join(i.dir, "replaced-*", "routebook.db")))(t)
	i.run("restore", aside[0]).want(t, 0, "from 24 to 2000") // serial 24 is only in its log
	contains(t, i.start().whois("!gAS64496"), "192.0.2.128/25")
}

func TestRestoreOverARuin(t *testing.T) {
	t.Parallel()
	i, backup := withLostChange(t)
	i.stop()
	must(0, os.WriteFile(i.database(), bytes.Repeat([]byte("ruin"), 2048), 0o600))(t)
	i.run("check").want(t, 1, "not a database")
	i.run("restore", "--seen", "NOPE=1", backup).want(t, 1, "NOPE is not configured")
	i.run("restore", "--seen", "example=70000000", backup).want(t, 0, "cannot be read")
	i.wantRestored(70_000_000)
}

func TestABackupCopiedIntoPlaceIsNotServed(t *testing.T) {
	t.Parallel()
	endings := map[string]func(*instance){"after a stop": (*instance).stop, "beside a stale log": (*instance).kill}
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			i, backup := withLostChange(t)
			end(i)
			copyFile(t, backup, i.database())
			i.run("serve").want(t, 1, "routebook restore")
			i.run("import", "--source", "EXAMPLE", "--replace", writeFile(t, "empty", "")).
				want(t, 1, "routebook restore")
			if name == "after a stop" {
				i.run("check").want(t, 0, "objects 23")
				i.run("export", "--source", "EXAMPLE", t.TempDir()).want(t, 0)
				i.run("serve").want(t, 1, "routebook restore")
			}
			i.run("restore").want(t, 0, "from 23")
			i.wantRestored(1_000_000)
		})
	}
}

func TestRestoreRefusesABadCopy(t *testing.T) {
	t.Parallel()
	i, backup := withLostChange(t)
	i.stop()
	whole := string(must(os.ReadFile(backup))(t))
	execSQL(t, backup, "DELETE FROM journal WHERE serial = 5")
	for file, want := range map[string]string{
		backup: "serials from 5 to 5 are missing",
		writeFile(t, "cut", whole[:len(whole)/2]): "malformed",
		writeFile(t, "empty", ""):                 "not a routebook database",
		filepath.Join(t.TempDir(), "absent"):      "no such file",
	} {
		i.run("restore", file).want(t, 1, want)
		i.run("check").want(t, 0, "objects 24")
	}
	if left := must(filepath.Glob(filepath.Join(i.dir, "*re[ps]*")))(t); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}
	i.run("restore", "--force", backup).want(t, 0, "DAMAGED")
	i.wantRestored(1_000_000)
}

func TestASignatureSpentAfterTheBackupStaysSpent(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo").start()
	key := pgptest.New(time.Now().Add(-time.Hour))
	contains(t, i.post(key.KeyCert("KEY-MNT", "EXAMPLE")+"\nmntner: KEY-MNT\n"+
		"upd-to: key@example.net\nauth: "+key.Name()+
		"\nmnt-by: KEY-MNT\nsource: EXAMPLE\noverride: "+i.override), "Create SUCCEEDED: [mntner]")
	backup := filepath.Join(t.TempDir(), "backup.db")
	i.run("backup", backup).want(t, 0)
	const set = "as-set: AS-SIGNED\nmnt-by: KEY-MNT\nsource: EXAMPLE\n"
	signed := key.Clearsign(set, time.Now())
	contains(t, i.post(signed), "Create SUCCEEDED")
	i.stop()
	i.run("restore", backup).want(t, 0)
	contains(t, i.start().post(signed), "Create FAILED", "older than the registry's restore")
	contains(t, i.post(key.Clearsign(set, time.Now().Add(time.Second))), "Create SUCCEEDED")
}

func TestABackupIsWholeOrAbsent(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	dir := t.TempDir()
	full := exec.Command("sh", "-c", `ulimit -f 128; exec "$0" "$@"`, i.program, "backup",
		"--dir", i.dir, filepath.Join(dir, "backup.db"))
	execute(t, full, "").want(t, 1, "copy "+i.database())
	if left := must(os.ReadDir(dir))(t); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestCheckFindsDamage(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	i.addSource(`name = "OTHER"`)
	i.run("import", "--source", "OTHER",
		writeFile(t, "dump", "as-set: AS-X\nmnt-by: GONE\u202e-MNT\nsource: OTHER\n")).want(t, 0)
	i.run("check").want(t, 0, `OTHER: warning: references: [as-set] AS-X names GONE\u202e-MNT`,
		"OK: errors 0, warnings 1")
	execSQL(t, i.database(), "DELETE FROM objects WHERE key = 'NOC1-DEMO'")
	i.run("check").want(t, 1, "EXAMPLE: error: references: [mntner] DEMO-MNT names NOC1-DEMO",
		"more of the same", "DAMAGED")

	file := must(os.ReadFile(i.database()))(t)
	copy(file[len(file)-4096:], make([]byte, 4096))
	must(0, os.WriteFile(i.database(), file, 0o600))(t)
	i.run("check").want(t, 1, "database: error: file")
}

// It is not parallel: a script cannot be run while another test's fork holds it open.
func TestSecretsAreInPrivateFiles(t *testing.T) {
	lax := writeFile(t, "routebook", "#!/bin/sh\numask 0\nexec "+strconv.Quote(must(binary())(t))+` "$@"`)
	must(0, os.Chmod(lax, 0o700))(t)
	i := newInstanceOf(t, lax, "--demo")
	i.run("backup", filepath.Join(i.dir, "backup.db")).want(t, 0)
	i.run("restore", filepath.Join(i.dir, "backup.db")).want(t, 0)
	i.start()
	contains(t, i.post(demoRoute("192.0.2.0/24")), "Create SUCCEEDED")
	i.nrtm4Session()

	var secret []string
	must(0, filepath.WalkDir(i.dir, func(path string, d fs.DirEntry, _ error) error {
		text, _ := os.ReadFile(path) // it may be a directory, or gone
		if regexp.MustCompile(`\$2[aby]\$\d\d\$|PRIVATE KEY`).Match(text) || strings.HasSuffix(path, "-wal") {
			secret = append(secret, fmt.Sprintf("%s %v", d.Name(), must(d.Info())(t).Mode()))
		}
		return nil
	}))(t)
	if all := strings.Join(secret, "\n"); len(secret) < 6 || strings.Count(all, " -rw-------") != len(secret) {
		t.Errorf("the files with secrets are:\n%s", all)
	}
}

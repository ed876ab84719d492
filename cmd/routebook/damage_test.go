package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// flipBit changes one bit of a file, at the offset that where finds in its content.
func flipBit(t testing.TB, path string, where func([]byte) int) {
	t.Helper()
	content := must(os.ReadFile(path))(t)
	content[where(content)] ^= 1
	must(0, os.WriteFile(path, content, 0o600))(t)
}

// postRoutes creates the routes 192.0.2.N/32, from first up to but not including end.
func (i *instance) postRoutes(first, end int) {
	i.t.Helper()
	for n := first; n < end; n++ {
		route := fmt.Sprintf("route: 192.0.2.%d/32\norigin: AS64496\nmnt-by: DEMO-MNT\nsource: EXAMPLE\n", n)
		contains(i.t, i.post(route+"password: demo\n"), "Create SUCCEEDED")
	}
}

func TestSIGHUPReadsTheSLURMFileAgain(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	slurmWith := func(assertions string) string {
		return `{"slurmVersion":1,"validationOutputFilters":{"prefixFilters":[],"bgpsecFilters":[]},
			"locallyAddedAssertions":{"prefixAssertions":[` + assertions + `],"bgpsecAssertions":[]}}`
	}
	slurm := writeFile(t, "slurm.json", slurmWith(""))
	roas := writeFile(t, "roas.json", `{"roas":[{"asn":64511,"prefix":"203.0.113.0/24","maxLength":24,"ta":"t"}]}`)
	i.set("[rpki]", "roas", `"`+roas+`"`)
	i.set("[rpki]", "slurm", `"`+slurm+`"`)
	i.set("[rpki]", "refresh", `"1h"`)
	i.start()
	shown := func() bool { return strings.Contains(i.whois("!gAS64497"), "203.0.113.0/24") }
	if shown() {
		t.Fatal("the route is not hidden")
	}
	must(0, os.WriteFile(slurm, []byte(slurmWith(`{"asn":64497,"prefix":"203.0.113.0/24"}`)), 0o600))(t)
	must(0, i.server.Process.Signal(syscall.SIGHUP))(t)
	eventually(t, "the route", shown)
	i.stop()
}

func TestChangesLostFromTheLogAreNoticed(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo").start()
	i.postRoutes(0, 1)
	i.kill()
	// A power cut can leave the record of what was acknowledged torn.
	flipBit(t, i.database()+"-acknowledged", func(content []byte) int { return bytes.Index(content, []byte("23")) })
	i.start()
	i.postRoutes(1, 2)
	middle := int(must(os.Stat(i.database() + "-wal"))(t).Size())
	i.postRoutes(2, 4)
	i.kill()
	i.run("check").want(t, 0, "OK")

	flipBit(t, i.database()+"-wal", func([]byte) int { return middle + 1000 })
	i.run("check").want(t, 1, "acknowledged changes are gone: the serial of EXAMPLE is 24, and was 26")
	i.run("serve").want(t, 1, "acknowledged changes are gone", "routebook restore")
	i.run("restore").want(t, 0, "the serial moves from 24 to 1000")
	contains(t, i.start().whois("!gAS64496"), "192.0.2.1/32")
	i.run("check").want(t, 0, "OK")
}

func TestBackupChecksItsCopy(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	flipBit(t, i.database(), func(content []byte) int { return bytes.LastIndex(content, []byte("descr:")) + 18 })
	backup := filepath.Join(t.TempDir(), "backup.db")
	i.run("backup", backup).want(t, 1, "does not match its checksum", "keep your older backups")
	i.run("restore", backup).want(t, 1, "the copy is damaged")
}

func TestReadingABackupChangesNothing(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	backup := filepath.Join(t.TempDir(), "backup.db")
	i.run("backup", backup).want(t, 0)
	copyFile(t, backup, i.database())
	i.run("check").want(t, 0)
	const journalModeAt, withoutLog = 18, 1 // in SQLite's file header
	if must(os.ReadFile(i.database()))(t)[journalModeAt] != withoutLog {
		t.Error("the header no longer shows that no log belongs to the backup")
	}
	i.run("audit").want(t, 0)
	i.run("queue").want(t, 0)
	i.run("export", "--source", "EXAMPLE", t.TempDir()).want(t, 0)
	i.run("serve").want(t, 1, "is a backup")
	if !bytes.Equal(must(os.ReadFile(backup))(t), must(os.ReadFile(i.database()))(t)) {
		t.Error("the backup was changed")
	}

	link := filepath.Join(t.TempDir(), "link.db")
	must(0, os.Link(i.database(), link))(t)
	i.run("restore").want(t, 0)
	if !bytes.Equal(must(os.ReadFile(backup))(t), must(os.ReadFile(link))(t)) {
		t.Error("the restore changed the backup under its other name")
	}
}

func TestAReplicaBesideAForeignLogIsRestored(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	replica := must(os.ReadFile(i.database()))(t) // like Litestream's, a copy of the pages
	i.start().postRoutes(0, 3)
	i.stop()
	i.start().postRoutes(3, 4)
	i.kill()
	must(0, os.WriteFile(i.database(), replica, 0o600))(t)

	i.run("check").want(t, 1)
	i.run("backup", filepath.Join(t.TempDir(), "backup.db")) // the copy of such a mixture may happen to be sound
	if !bytes.Equal(replica, must(os.ReadFile(i.database()))(t)) {
		t.Fatal("a reading command has copied the log into the replica")
	}
	i.run("restore").want(t, 0, "is set aside", "the serial moves from 22 to 1000")
	i.start().postRoutes(0, 1)
}

func TestAnInterruptedRestoreCanBeRepeated(t *testing.T) {
	t.Parallel()
	i, backup := withLostChange(t)
	i.stop()
	execSQL(t, i.database(), "UPDATE sources SET serial = 50000000")
	old := must(os.ReadFile(i.database()))(t)
	i.run("restore", backup).want(t, 0, "to 51")

	// This is the directory just before the last rename.
	must(0, os.WriteFile(i.database(), old, 0o600))(t)
	i.run("serve").want(t, 1, "a restore was interrupted")
	must(0, os.Remove(i.database()))(t)
	i.run("serve").want(t, 1, "routebook restore")
	i.run("restore", backup).want(t, 0, "to 52")
	i.wantRestored(51_999_999) // within a second of the last change, a restore skips exactly a million
}

func TestTheNextRunRemovesWhatAKilledOneLeft(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	out := t.TempDir()
	must(0, os.MkdirAll(filepath.Join(out, ".routebook-backup-1", "copy"), 0o700))(t)
	must(0, os.WriteFile(filepath.Join(out, ".partial-1"), nil, 0o600))(t)
	i.run("backup", filepath.Join(out, "backup.db")).want(t, 0)
	i.run("export", "--source", "EXAMPLE", out).want(t, 0)
	if left := must(filepath.Glob(filepath.Join(out, ".*")))(t); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}
}

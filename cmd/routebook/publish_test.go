package main

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/testdata/nrtm4test"
)

// strictClient follows EXAMPLE over HTTP, wherever the server listens at the time.
func (i *instance) strictClient() *nrtm4test.Client { return i.strictClientOf("EXAMPLE") }

func (i *instance) strictClientOf(source string) *nrtm4test.Client {
	return &nrtm4test.Client{
		Source: source, Key: i.run("nrtm-key").want(i.t, 0).stdout, Now: time.Now,
		Fetch: func(name string) ([]byte, error) { return []byte(i.get("/nrtmv4/" + source + "/" + name)), nil },
	}
}

func TestPublishing(t *testing.T) {
	i := newInstance(t, "--demo")
	if mode := must(os.Stat(filepath.Join(i.dir, "nrtm4-private.pem")))(t).Mode(); mode != 0o600 {
		t.Errorf("the key has mode %v", mode)
	}
	i.set("[nrtm]", "delta_interval", `"20ms"`)
	i.set("[nrtm]", "export_interval", `"20ms"`)
	i.set("[nrtm]", "journal_retention", `"200ms"`)
	i.set("[nrtm]", "ripe_listen", `"127.0.0.1:0"`)
	c := i.start().strictClient()
	until := func(what string, ok func() bool) {
		t.Helper()
		eventually(t, what, func() bool {
			must(0, c.Sync())(t)
			return ok()
		})
	}
	until("the snapshot", func() bool { return len(c.Objects) > 0 })

	contains(t, i.post(demoRoute("192.0.2.128/25")), "Create SUCCEEDED")
	i.kill()
	i.start()
	until("the route", func() bool { return c.Objects["ROUTE 192.0.2.128/25AS64496"] != "" })

	next := i.run("nrtm-key", "--announce").want(t, 0).stdout
	until("the announcement", func() bool { return c.Seen.NextKey != nil })
	i.run("nrtm-key", "--rotate").want(t, 0, next)
	until("the rotation", func() bool { return c.Key == next })
	if c.Loads != 1 {
		t.Errorf("%d snapshots were loaded", c.Loads)
	}

	out := filepath.Join(t.TempDir(), "out")
	i.run("export", "--source", "example", out).want(t, 0, "Exported")
	serial := string(must(os.ReadFile(filepath.Join(out, "EXAMPLE.CURRENTSERIAL")))(t))
	eventually(t, "the scheduled dump", func() bool { return i.get("/dumps/EXAMPLE.CURRENTSERIAL") == serial })
	if i.get("/dumps/example.db.gz") != string(must(os.ReadFile(filepath.Join(out, "example.db.gz")))(t)) {
		t.Error("the scheduled dump differs from the exported one")
	}
	eventually(t, "the journal to expire", func() bool {
		conn := must(net.Dial("tcp", i.address("nrtm")))(t)
		defer conn.Close()
		must(io.WriteString(conn, "-g EXAMPLE:3:1-LAST\n"))(t)
		return strings.Contains(string(must(io.ReadAll(conn))(t)), "%ERROR:401:")
	})

	i.stop()
	i.run("import", "--source", "EXAMPLE", "--replace", "--allow-masked",
		filepath.Join(out, "example.db.gz")).want(t, 0, "skipped 0")
	i.start()
	until("a new session", func() bool { return c.Loads == 2 })
}

func TestPublishingRefusals(t *testing.T) {
	i := newInstance(t)
	i.run("export", "--source", "NONE", t.TempDir()).want(t, 1, "NONE is not configured")
	i.run("export", "--source", "EXAMPLE", t.TempDir()).want(t, 0, "at serial 0", "never imported")
	i.run("nrtm-key", "--rotate").want(t, 1, "no next key")
	i.run("nrtm-key", "--create").want(t, 1, "there is a key already")
	i.run("nrtm-key", "--rotate", "--announce").want(t, 2)
	must(0, i.start().strictClient().Sync())(t)
	i.stop()
	next := i.run("nrtm-key", "--announce").want(t, 0).stdout
	i.run("nrtm-key", "--rotate").want(t, 1, "does not announce the next key")
	i.run("nrtm-key", "--rotate", "--force").want(t, 0, next)

	must(0, os.Remove(filepath.Join(i.dir, "nrtm4-private.pem")))(t)
	i.run("serve").want(t, 1, "nrtm-key --create")
	i.run("nrtm-key", "--create").want(t, 0, "BEGIN PUBLIC KEY")
	must(0, i.start().strictClient().Sync())(t)
	i.stop()
	i.set("[nrtm]", "snapshot_interval", `"2d"`)
	i.run("serve").want(t, 1, "nrtm.snapshot_interval")
}

func TestCopyPutBackByHandIsRefused(t *testing.T) {
	i := newInstance(t, "--demo")
	i.set("[nrtm]", "delta_interval", `"20ms"`)
	c := i.start().strictClient()
	database := i.database()
	must(0, c.Sync())(t)
	i.stop()
	older := writeFile(t, "older.db", string(must(os.ReadFile(database))(t)))
	i.start()
	contains(t, i.post(demoRoute("192.0.2.128/25")), "Create SUCCEEDED")
	eventually(t, "the delta", func() bool {
		must(0, c.Sync())(t)
		return c.Seen.Version == 2
	})
	i.stop()
	must(0, os.WriteFile(database, must(os.ReadFile(older))(t), 0o600))(t)
	i.run("serve").want(t, 1, `"routebook restore"`)
	i.run("restore", older).want(t, 0)
	i.start()
	eventually(t, "a new session", func() bool {
		must(0, c.Sync())(t)
		return c.Loads == 2
	})
	if c.Objects["ROUTE 192.0.2.128/25AS64496"] != "" {
		t.Error("the mirror kept a route that the copy lacks")
	}
}

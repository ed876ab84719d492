package main

import (
	"archive/zip"
	"context"
	byteorder "encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
)

var saveFormat = flag.Bool("save-format", false, "add a specimen of today's stored format to testdata/formats")

// lastReleasedFormat is the newest stored format that a release has written. A later one may still change.
const lastReleasedFormat = 1

// specimens holds one archive for each stored format: a registry as the release of that format wrote it.
var specimens = filepath.Join(checkout, "testdata", "formats")

func TestEveryStoredFormatOpensWhole(t *testing.T) {
	t.Parallel()
	archives := must(filepath.Glob(filepath.Join(specimens, "*.zip")))(t)
	if len(archives) == 0 {
		t.Fatal("there is no specimen")
	}
	for _, path := range archives {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, dir := must(zip.OpenReader(path))(t), t.TempDir()
			defer archive.Close()
			must(0, os.CopyFS(dir, archive))(t)
			examineSpecimen(t, dir)
		})
	}
}

func TestTodaysFormatHasASpecimen(t *testing.T) {
	t.Parallel()
	dir := writeSpecimen(t)
	const userVersionAt = 60 // in SQLite's file header
	backup := must(os.ReadFile(filepath.Join(dir, specimenBackup)))(t)
	format := byteorder.BigEndian.Uint32(backup[userVersionAt:])
	path := filepath.Join(specimens, fmt.Sprint(format, ".zip"))
	if *saveFormat {
		f := must(os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644))(t) // a specimen never changes
		archive := zip.NewWriter(f)
		must(0, errors.Join(archive.AddFS(os.DirFS(dir)), archive.Close(), f.Close()))(t)
	}
	if format > lastReleasedFormat+1 {
		t.Errorf("format %d follows one that was not released: add to that one, or raise lastReleasedFormat", format)
	}
	for released := 1; released <= lastReleasedFormat; released++ {
		if _, err := os.Stat(filepath.Join(specimens, fmt.Sprint(released, ".zip"))); err != nil {
			t.Errorf("%v: run this test with -save-format, at the release of that format", err)
		}
	}
	examineSpecimen(t, dir)
}

// serveAt runs the server in this process, so that it can be given a clock.
func (i *instance) serveAt(now func() time.Time) (stop func()) {
	t := i.t
	cfg := must(configfile.Load(i.dir))(t)
	i.log = &sharedBuffer{}
	cfg.Registry.Now = now
	cfg.Registry.Log = slog.New(slog.NewTextHandler(i.log, nil))
	ctx, cancel := context.WithCancel(context.Background())
	reg := must(registry.Open(ctx, cfg.Registry, registry.Serving))(t)
	s := newServer(cfg, reg)
	ended := make(chan error, 1)
	must(0, s.wire())(t)
	go func() { ended <- s.run(ctx) }()
	return func() {
		cancel()
		if err := errors.Join(<-ended, reg.Close()); err != nil {
			t.Error(err)
		}
	}
}

// examineSpecimen checks that today's code finds all that the specimen in dir holds, and can go on from there.
func examineSpecimen(t *testing.T, dir string) {
	var f facts
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(dir, specimenFacts)))(t), &f))(t)
	began := time.Now()
	now := func() time.Time { return f.Written.Add(time.Since(began)) }
	i := &instance{t: t, dir: filepath.Join(dir, specimenRegistry), program: must(binary())(t)}
	i.run("check").want(t, 0, "errors 0")
	i.run("audit", "--json").want(t, 0, f.Audit)
	i.run("nrtm-key", "--next").want(t, 0, f.NextKey)
	i.run("queue").want(t, 0, "in-3", "SUCCESS: held", "possible loop", "2 mail(s)")

	t.Run("backup", func(t *testing.T) {
		restored := &instance{t: t, dir: t.TempDir(), program: i.program}
		must(0, os.CopyFS(restored.dir, os.DirFS(i.dir)))(t)
		restored.run("restore", filepath.Join(dir, specimenBackup)).want(t, 0)
		if got, want := restored.exported(), i.exported(); got != want {
			t.Errorf("the restored backup holds:\n%s\nwant:\n%s", got, want)
		}
	})
	t.Run("answers", func(t *testing.T) {
		reader := &instance{t: t, dir: t.TempDir(), program: i.program}
		must(0, os.CopyFS(reader.dir, os.DirFS(i.dir)))(t)
		reader.run("queue", "drop", "in-3").want(t, 0) // it would change them
		defer reader.serveAt(now)()
		for query, want := range f.Answers {
			if got := reader.whois(query); got != want {
				t.Errorf("%s answers:\n%s\nwant:\n%s", query, got, want)
			}
		}
		contains(t, reader.whois("!JTHIRD,FOURTH"), `"serial_newest_mirror": 77`, `"nrtm4_client_version": 1`)
		contains(t, reader.get("/readyz"), "ok") // its mirrors had loaded, and their upstreams are out of reach
	})

	i.configure(func(text string) string {
		return strings.ReplaceAll(text, upstreamPlaceholder, "file://"+filepath.Join(dir, specimenUpstream))
	})
	i.run("queue", "retry", "failed").want(t, 0)
	defer i.serveAt(now)()
	contains(t, strings.Join(i.replies(2), ""), "Subject: SUCCESS: held", "Subject: SUCCESS: queued")
	contains(t, i.post(f.Spent), "FAILED", "cannot be replayed")
	contains(t, i.post(f.Unspent), "Create SUCCEEDED")
	contains(t, i.post("as-set: AS-OLD\nmnt-by: OLD-MNT\nsource: SECOND\npassword: imported\n"), "Create SUCCEEDED")
	contains(t, i.whois("-g SECOND:3:41001-LAST"), "ADD 41001")
	contains(t, i.post("route: 203.0.113.0/25\norigin: AS64497\nmnt-by: DEMO-MNT\n"+
		"source: EXAMPLE\noverride: "+f.Override+"\n"),
		"override used", "ROA 203.0.113.0/24 AS64497")
	second := strings.Replace(demoRoute("198.51.100.0/24"), "password: demo", "password: neighbour", 1)
	contains(t, i.post(second, "COSIGN", "EXTENDED-ROUTE-CREATION"), "Create SUCCEEDED")

	client := i.strictClient()
	client.Key = f.Key
	client.Now = now
	eventually(t, "a delta", func() bool {
		must(0, client.Sync())(t)
		return client.Objects["ROUTE 198.51.100.0/24AS64496"] != ""
	})
	eventually(t, "the mirror to poll", func() bool {
		return !strings.Contains(i.whois("!JFOURTH"), `"last_success": null`)
	})
	log := i.log.String()
	if strings.Contains(log, "starting an NRTMv4 session") || strings.Contains(log, "mirroring failed") {
		t.Errorf("a session or a key was lost:\n%s", log)
	}
	i.run("check").want(t, 0, "errors 0")
}

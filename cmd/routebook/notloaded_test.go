package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"routebook/testdata/regtest"
)

// expect asks for a path, and checks the status and the texts in the body.
func (i *instance) expect(path string, status int, texts ...string) string {
	i.t.Helper()
	resp, err := http.Get(i.url() + path) //nolint:bodyclose // readBody closes it
	body := readBody(i.t, resp, err)
	if resp.StatusCode != status {
		i.t.Errorf("%s: status %d, want %d: %.300s", path, resp.StatusCode, status, body)
	}
	contains(i.t, body, texts...)
	return body
}

// withMissingMirror returns the demo registry with the mirror LATE, and the path at which its dump is missing.
func withMissingMirror(t *testing.T) (i *instance, dump string) {
	dump = filepath.Join(t.TempDir(), "late.db")
	i = newInstance(t, "--demo")
	i.addSource(`name = "LATE"`, fmt.Sprintf(`dump = ["file://%s"]`, dump), `poll = "50ms"`, "publish_dump = true")
	return i, dump
}

const lateIsMissing = "The source LATE has not been loaded yet"

func TestAMirrorThatHasNotLoadedIsNotEmpty(t *testing.T) {
	i, dump := withMissingMirror(t)
	i.start()
	i.expect("/healthz", http.StatusOK)
	i.expect("/readyz", http.StatusServiceUnavailable, "LATE")
	i.expect("/", http.StatusOK, "Mirror not loaded yet")
	paths := []string{
		"/v1/whois/?q=!gAS64500", "/v1/objects/LATE/as-set/AS-LATE", "/object/LATE/as-set/AS-LATE",
		"/v1/sets/AS-LATE", "/v1/sets/AS-LATE/members", "/v1/sets/AS-LATE/why?member=AS64500", "/set/AS-LATE",
		"/?q=AS-LATE",
	}
	for _, path := range paths {
		i.expect(path, http.StatusServiceUnavailable, lateIsMissing)
	}
	i.expect("/?q=DEMO-MNT", http.StatusServiceUnavailable, lateIsMissing, "/object/EXAMPLE/mntner/DEMO-MNT")
	i.expect("/v1/objects/EXAMPLE/mntner/DEMO-MNT", http.StatusOK)
	routebook(t, "", "expand", "--url", i.url(), "AS64497:AS-ALL").want(t, 1, lateIsMissing)
	routebook(t, "", "expand", "--url", i.url(), "--sources", "EXAMPLE", "AS64497:AS-ALL").want(t, 0, "AS64498")

	objects := regtest.Dump("LATE", "as-set: AS-LATE; members: AS64500", "route: 10.0.0.0/8; origin: AS64500")
	must(0, os.Rename(writeFile(t, "dump", objects), dump))(t)
	eventually(t, "the mirror has loaded", func() bool { return i.get("/readyz") == "ok\n" })

	// What has loaded stays loaded, though the upstream is gone again.
	i.stop()
	must(0, os.Remove(dump))(t)
	i.start()
	for _, path := range append(paths, "/readyz") {
		i.expect(path, http.StatusOK)
	}
}

// A restore raises every source's serial, which must not make a mirror look loaded.
func TestARestoredMirrorHasStillNotLoaded(t *testing.T) {
	i, _ := withMissingMirror(t)
	backup := filepath.Join(t.TempDir(), "backup.db")
	i.run("backup", backup).want(t, 0)
	i.run("restore", backup).want(t, 0)
	i.run("export", "--source", "LATE", t.TempDir()).want(t, 1, "has not been loaded yet")

	i.start()
	i.expect("/readyz", http.StatusServiceUnavailable, "LATE")
	i.expect("/dumps/late.db.gz", http.StatusServiceUnavailable)
	contains(t, i.whois("-g LATE:3:1-LAST"), "There are no journal entries for this source.")
	contains(t, i.whois("-q sources"), "LATE:3:X:0-0")
}

func TestNotReadyWithoutROAs(t *testing.T) {
	roas := filepath.Join(t.TempDir(), "roas.json")
	i := newInstance(t)
	i.set("[rpki]", "roas", fmt.Sprintf("%q", roas))
	i.set("[rpki]", "refresh", `"100ms"`)
	i.start()
	i.expect("/readyz", http.StatusServiceUnavailable, "ROAs")

	const oneROA = `{"roas":[{"asn":"AS64500","prefix":"10.0.0.0/8","maxLength":8,"ta":"lab"}]}`
	must(0, os.Rename(writeFile(t, "roas", oneROA), roas))(t)
	eventually(t, "the ROAs have loaded", func() bool { return i.get("/readyz") == "ok\n" })

	i.stop()
	must(0, os.Remove(roas))(t)
	i.start().expect("/readyz", http.StatusOK)
}

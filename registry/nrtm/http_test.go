package nrtm

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"routebook/registry/gate"
	"routebook/registry/internal/nrtm4"
)

const notificationPath = "/nrtmv4/TEST/" + nrtm4.NotificationFile

func (s *site) get(cfg gate.Config, peer, path string, header ...string) *httptest.ResponseRecorder {
	router := chi.NewRouter()
	w := httptest.NewRecorder()
	r := httptest.NewRequest(http.MethodGet, path, nil)
	s.p.Mount(router, gate.New(s.Registry, cfg))
	r.RemoteAddr = peer + ":4711"
	r.Header.Set("Accept-Encoding", "gzip")
	for ; len(header) > 0; header = header[2:] {
		r.Header.Set(header[0], header[1])
	}
	router.ServeHTTP(w, r)
	return w
}

func TestHTTP(t *testing.T) {
	s := newSite(t, SourceConfig{NRTM4: true, Dump: true})
	get := func(path string, header ...string) *httptest.ResponseRecorder {
		return s.get(gate.Config{}, "192.0.2.1", path, header...)
	}
	s.tick()
	tag := get(notificationPath).Header().Get("ETag")
	equal(t, "unchanged", get(notificationPath, "If-None-Match", tag).Code, http.StatusNotModified)
	s.Put(mntner)
	s.tick()
	equal(t, "changed", get(notificationPath, "If-None-Match", tag).Code, http.StatusOK)
	c := s.client()
	c.Fetch = func(name string) ([]byte, error) { return get("/nrtmv4/TEST/" + name).Body.Bytes(), nil }
	s.agrees(c)

	const missing = "404 text/plain; charset=utf-8 no-store"
	for path, want := range map[string]string{
		notificationPath:                       "200 application/jose no-cache",
		"/nrtmv4/TEST/" + c.Seen.Snapshot.URL:  "200 application/gzip max-age=86400, immutable",
		"/nrtmv4/TEST/" + c.Seen.Deltas[0].URL: "200 application/json-seq max-age=86400, immutable",
		"/dumps/test.db.gz":                    "200 application/gzip no-cache",
		"/dumps/TEST.CURRENTSERIAL":            "200 text/plain; charset=utf-8 no-cache",
		"/nrtmv4/":                             "200 text/html; charset=utf-8 no-store",

		"/nrtmv4/TEST/" + strings.Replace(c.Seen.Deltas[0].URL, ".2.", ".3.", 1): missing,
		"/nrtmv4/OTHER/" + nrtm4.NotificationFile:                                missing,
		"/nrtmv4/TEST/..%2F..%2F" + keyFile:                                      missing,
		"/dumps/..%2Froutebook.db":                                               missing,
		"/dumps/other.db.gz":                                                     missing,
	} {
		w := get(path)
		h := w.Header()
		got := fmt.Sprint(w.Code, " ", h.Get("Content-Type"), " ", h.Get("Cache-Control"), h.Get("Content-Encoding"))
		equal(t, path, got, want)
	}
	index := get("/nrtmv4/").Body.String()
	equal(t, "the static index", string(must(os.ReadFile(filepath.Join(s.cfg.NRTM4Dir, "index.html")))(t)), index)
	equal(t, "links", strings.Count(index, "<a "), 1)
	link := `<a href="` + notificationPath[1:] + `">TEST</a>`
	equal(t, "the link", strings.Contains(get("/nrtmv4").Body.String(), link), true)
}

func TestHTTPAccessList(t *testing.T) {
	loopback := netip.MustParsePrefix("127.0.0.0/8")
	access := []netip.Prefix{loopback, netip.MustParsePrefix("192.0.2.0/24")}
	s := newSite(t, SourceConfig{NRTM4: true, Dump: true, Access: access})
	s.tick()
	trusting := gate.Config{Proxies: []netip.Prefix{loopback}}
	for _, c := range []struct {
		gate            gate.Config
		peer, forwarded string
		admitted        bool
	}{
		{peer: "192.0.2.1", admitted: true},
		{peer: "127.0.0.1", admitted: true},
		{peer: "198.51.100.1"},
		{peer: "127.0.0.1", forwarded: "198.51.100.1"},
		{gate: trusting, peer: "198.51.100.1", forwarded: "192.0.2.1"},
		{gate: trusting, peer: "127.0.0.1", forwarded: "198.51.100.1"},
		{gate: trusting, peer: "127.0.0.1", forwarded: "192.0.2.1", admitted: true},
	} {
		var header []string
		if c.forwarded != "" {
			header = []string{"X-Forwarded-For", c.forwarded}
		}
		want := http.StatusForbidden
		if c.admitted {
			want = http.StatusOK
		}
		snapshotPath := "/nrtmv4/TEST/" + s.pub().session.Snapshot.URL
		paths := []string{notificationPath, snapshotPath, "/dumps/test.db.gz", "/dumps/TEST.CURRENTSERIAL"}
		for _, path := range paths {
			w := s.get(c.gate, c.peer, path, header...)
			equal(t, fmt.Sprint(c, path), w.Code, want)
			equal(t, "private", strings.HasPrefix(w.Header().Get("Cache-Control"), "private"), c.admitted)
		}
		index := s.get(c.gate, c.peer, "/nrtmv4/", header...).Body.String()
		equal(t, "listed", strings.Contains(index, "TEST"), c.admitted)
	}
}

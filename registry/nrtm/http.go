package nrtm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"

	"routebook/registry/gate"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/nrtm4"
	"routebook/schema/value"
)

const (
	// startWait is how long a request waits for a server that has just started to bring its files up to date.
	startWait = 5 * time.Second
	// slowestClient, in bytes a second, sets the time that a download may take.
	slowestClient = 32 << 10
)

// Mount serves the NRTMv4 files under /nrtmv4/ and the scheduled dumps under /dumps/.
func (p *Publisher) Mount(router chi.Router, g *gate.Gate) {
	route := func(pattern string, serve func(http.ResponseWriter, *http.Request, netip.Addr)) {
		handler := func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-store") // serveFile replaces this if it finds the file
			w.Header().Set("X-Content-Type-Options", "nosniff")
			serve(w, r, g.Client(r))
		}
		router.Get(pattern, handler)
		router.Head(pattern, handler)
	}
	route("/nrtmv4", p.serveIndex)
	route("/nrtmv4/", p.serveIndex)
	route("/nrtmv4/{source}/{file}", p.serveNRTM4)
	route("/dumps/{file}", p.serveDump)
}

const indexHead = `<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><title>NRTMv4 sources</title></head>
<body>
<h1>NRTMv4 sources</h1>
<ul>
`

// index is the page from which RIPE's client learns the sources: it takes the text of every link.
func (p *Publisher) index(base string, shown func(value.Source) bool) []byte {
	page := []byte(indexHead)
	for _, name := range p.reg.SourceNames() {
		if p.publications[name] != nil && shown(name) {
			link := base + url.PathEscape(string(name)) + "/" + nrtm4.NotificationFile
			page = fmt.Appendf(page, "<li><a href=\"%s\">%s</a></li>\n", link, html.EscapeString(string(name)))
		}
	}
	return append(page, "</ul>\n</body>\n</html>\n"...)
}

// writeIndex puts the index page on disk, in case another web server serves the directory.
func (p *Publisher) writeIndex() error {
	path := filepath.Join(p.cfg.NRTM4Dir, "index.html")
	page := p.index("", func(value.Source) bool { return true })
	if old, _ := os.ReadFile(path); bytes.Equal(old, page) {
		return nil
	}
	return durable.Write(path, fileMode, durable.Bytes(page))
}

func (p *Publisher) serveIndex(w http.ResponseWriter, r *http.Request, client netip.Addr) {
	base := "nrtmv4/"
	if strings.HasSuffix(r.URL.Path, "/") {
		base = ""
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(p.index(base, func(s value.Source) bool { return p.admits(s, client) }))
}

// download is a file that a client has asked for.
type download struct {
	source      value.Source
	path        string
	contentType string
	immutable   bool  // the name is never used for other content
	ready       latch // opens once the file is up to date after a start
}

func (p *Publisher) serveNRTM4(w http.ResponseWriter, r *http.Request, client netip.Addr) {
	pub := p.publications[value.Source(value.Upper(chi.URLParam(r, "source")))]
	name := chi.URLParam(r, "file")
	isNotification := name == nrtm4.NotificationFile
	if pub == nil || !isNotification && !publishedName.MatchString(name) {
		http.NotFound(w, r)
		return
	}
	d := download{source: pub.source.Name, path: pub.path(name), immutable: !isNotification, ready: pub.ready}
	switch {
	case isNotification:
		d.contentType = "application/jose"
	case strings.HasSuffix(name, ".gz"):
		d.contentType = "application/gzip"
	default:
		d.contentType = "application/json-seq"
	}
	p.serveFile(w, r, client, d)
}

func (p *Publisher) serveDump(w http.ResponseWriter, r *http.Request, client netip.Addr) {
	name := chi.URLParam(r, "file")
	for source, scheduled := range p.dumps {
		d := download{source: source, path: filepath.Join(p.cfg.DumpDir, name), ready: scheduled.ready}
		switch name {
		case dumpFile(source):
			d.contentType = "application/gzip"
		case serialFile(source):
			d.contentType = "text/plain; charset=utf-8"
		default:
			continue
		}
		p.serveFile(w, r, client, d)
		return
	}
	http.NotFound(w, r)
}

func (p *Publisher) serveFile(w http.ResponseWriter, r *http.Request, client netip.Addr, d download) {
	if !p.admits(d.source, client) {
		http.Error(w, "Access denied", http.StatusForbidden)
		return
	}
	caching := "max-age=86400, immutable"
	if !d.immutable {
		caching = "no-cache"
		d.ready.wait(r.Context(), startWait)
	}
	if p.cfg.Sources[d.source].Access != nil {
		caching = "private, " + caching
	}

	var info fs.FileInfo
	f, err := os.Open(d.path)
	if err == nil {
		defer f.Close()
		info, err = f.Stat()
	}
	switch {
	case err == nil:
		w.Header().Set("Cache-Control", caching)
		w.Header().Set("Content-Type", d.contentType)
		// Last-Modified is left out: it counts whole seconds, and a file can change twice in one.
		w.Header().Set("ETag", fmt.Sprintf(`"%x-%x"`, info.ModTime().UnixNano(), info.Size()))
		allowed := time.Minute + time.Duration(info.Size()/slowestClient)*time.Second
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(allowed))
		http.ServeContent(w, r, "", time.Time{}, f)
	case !errors.Is(err, fs.ErrNotExist):
		p.reg.Log().Error("a published file cannot be read", "error", err)
		http.Error(w, "The file cannot be read.", http.StatusInternalServerError)
	case d.immutable:
		http.NotFound(w, r)
	default:
		w.Header().Set("Retry-After", "10")
		http.Error(w, "The file has not been written yet.", http.StatusServiceUnavailable)
	}
}

// latch is opened once, and stays open.
type latch struct {
	opened chan struct{}
	open   func()
}

func newLatch() latch {
	opened := make(chan struct{})
	open := sync.OnceFunc(func() { close(opened) })
	return latch{opened: opened, open: open}
}

func (l latch) wait(ctx context.Context, timeout time.Duration) {
	select {
	case <-l.opened:
	case <-ctx.Done():
	case <-time.After(timeout):
	}
}

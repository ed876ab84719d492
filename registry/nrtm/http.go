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
	for pattern, serve := range map[string]func(http.ResponseWriter, *http.Request, netip.Addr){
		"/nrtmv4": p.serveIndex, "/nrtmv4/": p.serveIndex, "/nrtmv4/{source}/{file}": p.serveNRTM4, "/dumps/{file}": p.serveDump,
	} {
		handler := func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-store") // unless a file is found
			w.Header().Set("X-Content-Type-Options", "nosniff")
			serve(w, r, g.Client(r))
		}
		router.Get(pattern, handler)
		router.Head(pattern, handler)
	}
}

// index is the page from which RIPE's client learns the sources: it takes the text of every link.
func (p *Publisher) index(base string, shown func(value.Source) bool) []byte {
	page := []byte("<!DOCTYPE html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\"><title>NRTMv4 sources</title></head>\n<body>\n<h1>NRTMv4 sources</h1>\n<ul>\n")
	for _, name := range p.reg.SourceNames() {
		if p.publications[name] != nil && shown(name) {
			page = fmt.Appendf(page, "<li><a href=\"%s%s/%s\">%s</a></li>\n", base, url.PathEscape(string(name)), nrtm4.NotificationFile, html.EscapeString(string(name)))
		}
	}
	return append(page, "</ul>\n</body>\n</html>\n"...)
}

// writeIndex is for another web server that serves the directory.
func (p *Publisher) writeIndex() error {
	path, page := filepath.Join(p.cfg.NRTM4Dir, "index.html"), p.index("", func(value.Source) bool { return true })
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
	path, media string
	immutable   bool
	ready       latch
}

func (p *Publisher) serveNRTM4(w http.ResponseWriter, r *http.Request, client netip.Addr) {
	pub, name := p.publications[value.Source(value.Upper(chi.URLParam(r, "source")))], chi.URLParam(r, "file")
	if pub == nil || name != nrtm4.NotificationFile && !fileName.MatchString(name) {
		http.NotFound(w, r)
		return
	}
	d := download{source: pub.source.Name, path: pub.path(name), media: "application/json-seq", immutable: true, ready: pub.ready}
	if name == nrtm4.NotificationFile {
		d.media, d.immutable = "application/jose", false
	} else if strings.HasSuffix(name, ".gz") {
		d.media = "application/gzip"
	}
	p.serveFile(w, r, client, d)
}

func (p *Publisher) serveDump(w http.ResponseWriter, r *http.Request, client netip.Addr) {
	name := chi.URLParam(r, "file")
	for source, d := range p.dumps {
		media := map[string]string{dumpFile(source): "application/gzip", serialFile(source): "text/plain; charset=utf-8"}[name]
		if media != "" {
			p.serveFile(w, r, client, download{source: source, path: filepath.Join(p.cfg.DumpDir, name), media: media, ready: d.ready})
			return
		}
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
		w.Header().Set("Content-Type", d.media)
		// Last-Modified is left out: a file can change twice in one of its seconds.
		w.Header().Set("ETag", fmt.Sprintf(`"%x-%x"`, info.ModTime().UnixNano(), info.Size()))
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(time.Minute + time.Duration(info.Size()/slowestClient)*time.Second))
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
	return latch{opened: opened, open: sync.OnceFunc(func() { close(opened) })}
}

func (l latch) wait(ctx context.Context, most time.Duration) {
	select {
	case <-l.opened:
	case <-ctx.Done():
	case <-time.After(most):
	}
}

// Package fetch reads files that other servers publish: from disk, over HTTPS, or over plain
// HTTP or FTP where that is allowed. Every read is bounded in time and size.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"
)

const (
	maxRedirects = 5
	// maxSilence is how long a server may send nothing.
	maxSilence = time.Minute
)

// Limits bounds one download. Time and Bytes are required.
type Limits struct {
	Time  time.Duration // from Open to the last Read
	Bytes int64         // as sent, before any unpacking
	// AllowInsecure admits plain HTTP and FTP to other machines than this one.
	AllowInsecure bool
}

var client = &http.Client{
	Transport: &http.Transport{
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			return dial(ctx, network, address)
		},
		Proxy:              http.ProxyFromEnvironment, // never used for loopback
		DisableCompression: true,                      // hashes are those of the bytes as published
		ForceAttemptHTTP2:  true,
		IdleConnTimeout:    90 * time.Second,
	},
	CheckRedirect: checkRedirect,
}

func checkRedirect(req *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects {
		return fmt.Errorf("more than %d redirects", maxRedirects)
	}
	req.Header.Del("Referer") // the query may hold a token
	return checkStep(via[len(via)-1].URL, req.URL)
}

// Open starts to read a URL. A body that is cut short or passes a limit ends in an
// error other than io.EOF. The errors do not name the URL: Name does that safely.
func Open(ctx context.Context, u *url.URL, limits Limits) (io.ReadCloser, error) {
	b, err := open(ctx, u, limits)
	if err != nil {
		return nil, err
	}
	return b, nil
}

func open(ctx context.Context, u *url.URL, limits Limits) (*body, error) {
	if err := check(u, limits.AllowInsecure); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	b := &body{ctx: ctx, cancel: cancel, location: u}
	b.total = time.AfterFunc(limits.Time, func() {
		cancel(fmt.Errorf("the download took more than %v", limits.Time))
	})
	b.idle = time.AfterFunc(maxSilence, func() {
		cancel(fmt.Errorf("the server sent nothing for %v", maxSilence))
	})

	var err error
	switch u.Scheme {
	case "file":
		b.source, err = openFile(u.Path)
	case "ftp":
		b.source, err = openFTP(ctx, u)
	default:
		b.source, b.location, err = get(ctx, u)
	}
	if err != nil {
		err = b.cause(err)
		b.stop()
		return nil, err
	}
	b.idle.Stop()
	b.limited = limit(b.source, limits.Bytes, "the file is larger than %d bytes")
	return b, nil
}

// Bytes reads all of a URL.
func Bytes(ctx context.Context, u *url.URL, limits Limits) ([]byte, error) {
	data, _, err := BytesAndBase(ctx, u, limits)
	return data, err
}

// BytesAndBase is Bytes for a file that names others. It also returns the base for
// their references, which is the URL after any redirects (RFC 3986 section 5.1.3).
func BytesAndBase(ctx context.Context, u *url.URL, limits Limits) (data []byte, base *url.URL, err error) {
	body, err := open(ctx, u, limits)
	if err != nil {
		return nil, nil, err
	}
	defer body.Close()
	data, err = io.ReadAll(body)
	if err != nil {
		return nil, nil, err
	}
	return data, body.location, nil
}

func get(ctx context.Context, u *url.URL) (content io.ReadCloser, location *url.URL, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return nil, nil, err
	}
	req.Header.Set("User-Agent", "routebook")
	req.Header.Set("Accept-Encoding", "identity")
	resp, err := client.Do(req)
	if err != nil {
		return nil, nil, err
	}
	if resp.StatusCode != http.StatusOK {
		_ = resp.Body.Close() // the status says enough
		return nil, nil, fmt.Errorf("the server answered %d %s", resp.StatusCode, http.StatusText(resp.StatusCode))
	}
	return resp.Body, resp.Request.URL, nil
}

// body is a download in progress. Either timer cancels ctx when it fires.
type body struct {
	ctx      context.Context
	cancel   context.CancelCauseFunc
	total    *time.Timer // runs for the whole download
	idle     *time.Timer // runs only while we wait for the server
	location *url.URL    // where the file is, after any redirects
	source   io.ReadCloser
	limited  io.Reader // source, with the limit on bytes
}

func (b *body) Read(p []byte) (int, error) {
	if b.ctx.Err() != nil {
		return 0, context.Cause(b.ctx)
	}
	b.idle.Reset(maxSilence)
	n, err := b.limited.Read(p)
	b.idle.Stop()
	if err != nil && err != io.EOF { //nolint:errorlint // only a bare EOF is a whole file
		err = b.cause(err)
	}
	return n, err
}

// cause returns the error to report for err: the limit that was passed, if one was, and never the URL.
func (b *body) cause(err error) error {
	if b.ctx.Err() != nil {
		return context.Cause(b.ctx)
	}
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}

func (b *body) stop() {
	b.total.Stop()
	b.idle.Stop()
	b.cancel(nil)
}

func (b *body) Close() error {
	defer b.stop()
	return b.source.Close()
}

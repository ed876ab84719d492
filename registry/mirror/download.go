package mirror

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"time"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/fetch"
)

// smallFileTimeout bounds the download of a serial or a notification.
const smallFileTimeout = 2 * time.Minute

// download is a file that has arrived whole, and so can be checked before any of it is used.
type download struct {
	name        string
	hash        string // SHA-256, in lower case
	size        int64
	file        *os.File
	maxUnpacked int64
}

// download fetches a URL into a scratch file.
func (m *Mirror) download(ctx context.Context, u *url.URL) (*download, error) {
	d := &download{name: fetch.Name(u), maxUnpacked: m.cfg.MaxUnpacked}
	body, err := fetch.Open(ctx, u, m.limits(m.cfg.Timeout, m.cfg.MaxDownload))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.name, err)
	}
	defer body.Close()

	d.file, err = durable.Scratch(m.cfg.Dir)
	if err != nil {
		return nil, err
	}
	sum := sha256.New()
	d.size, err = io.Copy(io.MultiWriter(d.file, sum), body)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", d.name, err), d.Close())
	}
	d.hash = hex.EncodeToString(sum.Sum(nil))
	return d, nil
}

func (m *Mirror) limits(timeout time.Duration, maxBytes int64) fetch.Limits {
	return fetch.Limits{Time: timeout, Bytes: maxBytes, AllowInsecure: m.cfg.AllowInsecure}
}

// content reads the file from its start, unpacked.
func (d *download) content() (io.Reader, error) {
	return fetch.Unpack(io.NewSectionReader(d.file, 0, d.size), d.maxUnpacked)
}

func (d *download) isGzip() bool {
	var magic [2]byte
	_, err := d.file.ReadAt(magic[:], 0)
	return err == nil && string(magic[:]) == "\x1f\x8b"
}

func (d *download) Close() error { return d.file.Close() }

// downloadSmall fetches a file that fits in memory. It also returns the file's URL after any redirects.
func (m *Mirror) downloadSmall(ctx context.Context, u *url.URL, maxBytes int64) ([]byte, *url.URL, error) {
	limits := m.limits(min(m.cfg.Timeout, smallFileTimeout), maxBytes)
	data, location, err := fetch.BytesAndBase(ctx, u, limits)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", fetch.Name(u), err)
	}
	return data, location, nil
}

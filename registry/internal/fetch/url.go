package fetch

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"path"
	"strings"
)

// Parse reads a URL from the config: https, file, or http or ftp to this machine.
func Parse(text string) (*url.URL, error) { return parse(text, false) }

// ParseInsecure is Parse, but admits http and ftp to any machine. Fetching such a URL needs Limits.AllowInsecure.
func ParseInsecure(text string) (*url.URL, error) { return parse(text, true) }

func parse(text string, allowInsecure bool) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil {
		return nil, errors.New("this is not a URL")
	}
	if err := check(u, allowInsecure); err != nil {
		return nil, err
	}
	return u, nil
}

func check(u *url.URL, allowInsecure bool) error {
	plain := (u.Scheme == "http" || u.Scheme == "ftp") && u.Hostname() != ""
	switch {
	case u.Scheme == "https" && u.Hostname() != "":
		return nil
	case plain && (allowInsecure || isLoopback(u)):
		return nil
	case plain:
		return fmt.Errorf("plain %s is allowed only to this machine: use https, or else set allow_insecure", u.Scheme)
	case u.Scheme == "file" && (u.Host == "" || u.Host == "localhost") && path.IsAbs(u.Path):
		return nil
	default:
		return errors.New(`a URL must look like "https://example.net/path" or "file:///absolute/path"`)
	}
}

// IsInsecure reports whether the URL needs Limits.AllowInsecure.
func IsInsecure(u *url.URL) bool { return check(u, false) != nil && check(u, true) == nil }

func isLoopback(u *url.URL) bool {
	if strings.EqualFold(u.Hostname(), "localhost") {
		return true
	}
	addr, err := netip.ParseAddr(u.Hostname())
	return err == nil && addr.IsLoopback()
}

// Resolve follows a reference that was read in the file at base. It is held to the
// rules of a redirect, and on disk it cannot leave the directory of base.
func Resolve(base *url.URL, reference string) (*url.URL, error) {
	u, err := base.Parse(reference)
	if err != nil {
		return nil, errors.New("this is not a URL")
	}
	if err := checkStep(base, u); err != nil {
		return nil, err
	}
	return u, nil
}

// checkStep checks a redirect or a reference from one URL to another. It keeps another
// server from steering us to our own files or ports, or off TLS.
func checkStep(from, to *url.URL) error {
	upgradesToTLS := from.Scheme == "http" && to.Scheme == "https"
	switch {
	case to.Scheme != from.Scheme && !upgradesToTLS:
		return fmt.Errorf("a step from %s to %.20q is not allowed", from.Scheme, to.Scheme)
	case isLoopback(to) && !isLoopback(from) && to.Scheme != "file":
		return errors.New("a step from another host to this machine is not allowed")
	case to.Scheme == "file" && !isUnder(to.Path, path.Dir(from.Path)):
		return errors.New("a step out of the directory is not allowed")
	default:
		return check(to, IsInsecure(from)) // from has been admitted, so the operator has allowed its kind
	}
}

func isUnder(file, dir string) bool {
	return strings.HasPrefix(path.Clean(file), strings.TrimSuffix(dir, "/")+"/")
}

// Name returns the URL as it may be shown: without a user, a password or a query.
func Name(u *url.URL) string {
	shown := url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}
	return shown.String()
}

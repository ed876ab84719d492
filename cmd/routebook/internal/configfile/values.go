package configfile

import (
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Each function here reads one key as one kind of value. It records a fault if the value is of another kind.

func (t *table) flag(key string, fallback bool) bool {
	if v, ok := take[bool](t, key, "true or false"); ok {
		return v
	}
	return fallback
}

// number reads a positive number. It returns 0 if the key is absent, and the package
// that uses the setting then applies its own default.
func (t *table) number(key string) int {
	n, ok := take[int64](t, key, "a whole number")
	if !ok {
		return 0
	}
	if n < 1 {
		t.fail(key, "must be at least 1")
		return 0
	}
	return int(n)
}

// parsed reads a string through parse.
func parsed[T any](t *table, key string, fallback T, parse func(string) (T, error)) T {
	text, ok := take[string](t, key, "a string in quotes")
	if !ok {
		return fallback
	}
	v, err := parse(text)
	if err != nil {
		t.fail(key, "%v", err)
		return fallback
	}
	return v
}

// parsedList reads a list of strings through parse.
func parsedList[T any](t *table, key string, fallback []T, parse func(string) (T, error)) []T {
	const want = `a list of strings, such as ["a", "b"]`
	items, ok := take[[]any](t, key, want)
	if !ok {
		return fallback
	}
	list := []T{}
	for _, item := range items {
		text, ok := item.(string)
		if !ok {
			t.fail(key, "must be %s", want)
			continue
		}
		v, err := parse(text)
		if err != nil {
			t.fail(key, "%v", err)
			continue
		}
		list = append(list, v)
	}
	return list
}

// choice reads one of the options, of which the first is the default.
func choice[T ~string](t *table, key string, options ...T) T {
	return parsed(t, key, options[0], func(s string) (T, error) {
		if !slices.Contains(options, T(s)) {
			return "", fmt.Errorf("%q is not one of %q", s, options)
		}
		return T(s), nil
	})
}

func (t *table) text(key string) string {
	return parsed(t, key, "", func(s string) (string, error) { return s, nil })
}

// filePath reads a path, which is relative to the config file. It may be empty.
func (t *table) filePath(key string) string {
	path := t.text(key)
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(t.file.path), path)
}

// filePathOr is filePath with a fallback for an absent or empty path.
func (t *table) filePathOr(key, fallback string) string {
	if path := t.filePath(key); path != "" {
		return path
	}
	return fallback
}

func (t *table) duration(key string, fallback time.Duration) time.Duration {
	return parsed(t, key, fallback, ParseDuration)
}

// ParseDuration reads a positive time such as "200ms", "24h" or "30d".
func ParseDuration(s string) (time.Duration, error) {
	d, err := time.ParseDuration(s)
	if number, inDays := strings.CutSuffix(s, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 16)
		d = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || d <= 0 {
		return 0, fmt.Errorf(`%q is not a length of time such as "30s", "24h" or "7d"`, s)
	}
	return d, nil
}

// hostPort reads an address to listen on or connect to. It may be empty, which turns that off.
func (t *table) hostPort(key, fallback string) string {
	return parsed(t, key, fallback, func(s string) (string, error) {
		if s == "" {
			return "", nil
		}
		_, port, errSplit := net.SplitHostPort(s)
		_, errPort := strconv.ParseUint(port, 10, 16)
		if errSplit != nil || errPort != nil {
			return "", fmt.Errorf(`%q is not a host and port such as "127.0.0.1:8043"`, s)
		}
		return s, nil
	})
}

// networks reads a list of prefixes and addresses.
func (t *table) networks(key string) []netip.Prefix {
	return parsedList(t, key, nil, func(s string) (netip.Prefix, error) {
		if addr, err := netip.ParseAddr(s); err == nil {
			return addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		p, err := netip.ParsePrefix(s)
		if err != nil || p != p.Masked() {
			return p, fmt.Errorf(`%q is not an address, or a prefix such as "192.0.2.0/24"`, s)
		}
		return p, nil
	})
}

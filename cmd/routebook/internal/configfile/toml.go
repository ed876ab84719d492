package configfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// tomlFile is read key by key, so that every fault is found in one go and has its line.
type tomlFile struct {
	path   string
	lines  map[string]int // by paths such as "source.0.name"
	tables []*table
	faults []fault
}

type fault struct {
	line int
	text string
}

// table is one section. Reading a key takes it out, and what is left at the end is unknown.
type table struct {
	file   *tomlFile
	path   string // "source.0."
	name   string // "source."
	values map[string]any
	asked  []string
}

func parseTOML(path string, text []byte) (*table, error) {
	text = []byte(strings.TrimPrefix(string(text), "\uFEFF"))
	var values map[string]any
	if err := toml.Unmarshal(text, &values); err != nil {
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := syntax.Position()
			return nil, fmt.Errorf("%s:%d: %w", path, line, err)
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f := &tomlFile{path: path, lines: keyLines(text)}
	return f.add("", "", values), nil
}

func keyLines(text []byte) map[string]int {
	lines, counts, section := map[string]int{}, map[string]int{}, ""
	var p unstable.Parser
	for p.Reset(text); p.NextExpression(); {
		var parts []string
		line, e := 0, p.Expression()
		for key := e.Key(); key.Next(); {
			parts, line = append(parts, string(key.Node().Data)), p.Shape(key.Node().Raw).Start.Line
		}
		path := strings.Join(parts, ".")
		switch e.Kind {
		case unstable.ArrayTable:
			lines[path] = cmp.Or(lines[path], line)
			counts[path]++
			path += "." + strconv.Itoa(counts[path]-1)
			section = path + "."
		case unstable.Table:
			section = path + "."
		default:
			path = section + path
		}
		lines[path] = line
	}
	return lines
}

func (f *tomlFile) add(path, name string, values map[string]any) *table {
	t := &table{file: f, path: path, name: name, values: values}
	f.tables = append(f.tables, t)
	return t
}

// finish reports every fault and every unknown key, in the order of the file.
func (t *table) finish() error {
	f := t.file
	for _, t := range f.tables {
		for _, key := range slices.Sorted(maps.Keys(t.values)) {
			t.fail(key, "unknown key; the keys here are %s", strings.Join(t.asked, ", "))
		}
	}
	slices.SortStableFunc(f.faults, func(a, b fault) int { return a.line - b.line })
	var errs []error
	for _, fault := range f.faults {
		errs = append(errs, fmt.Errorf("%s:%d: %s", f.path, fault.line, fault.text))
	}
	return errors.Join(errs...)
}

// fail notes a fault at the key's line, or else at that of its section.
func (t *table) fail(key, format string, args ...any) {
	line := cmp.Or(t.file.lines[t.path+key], t.file.lines[strings.TrimSuffix(t.path, ".")], 1)
	t.file.faults = append(t.file.faults, fault{line: line, text: t.name + key + ": " + fmt.Sprintf(format, args...)})
}

// take returns the key's value if it is there and has the type, which want describes.
func take[T any](t *table, key, want string) (v T, ok bool) {
	t.asked = append(t.asked, key)
	raw, given := t.values[key]
	delete(t.values, key)
	if v, ok = raw.(T); given && !ok {
		t.fail(key, "must be %s", want)
	}
	return v, ok
}

func (t *table) section(key string) *table {
	values, _ := take[map[string]any](t, key, "a section, written ["+key+"]")
	return t.file.add(t.path+key+".", t.name+key+".", values)
}

func (t *table) sections(key string) (tables []*table) {
	want := "a list of sections, each written [[" + key + "]]"
	items, _ := take[[]any](t, key, want)
	for i, item := range items {
		if values, ok := item.(map[string]any); ok {
			tables = append(tables, t.file.add(t.path+key+"."+strconv.Itoa(i)+".", t.name+key+".", values))
		} else {
			t.fail(key, "must be %s", want)
		}
	}
	return tables
}

func (t *table) flag(key string, fallback bool) bool {
	if v, ok := take[bool](t, key, "true or false"); ok {
		return v
	}
	return fallback
}

// number returns 0 if the key is absent, which leaves the default to its package.
func (t *table) number(key string) int {
	v, ok := take[int64](t, key, "a whole number")
	if ok && v > 0 {
		return int(v)
	} else if ok {
		t.fail(key, "must be at least 1")
	}
	return 0
}

// parsed reads a string through parse.
func parsed[T any](t *table, key string, fallback T, parse func(string) (T, error)) T {
	if text, ok := take[string](t, key, "a string in quotes"); ok {
		v, err := parse(text)
		if err == nil {
			return v
		}
		t.fail(key, "%v", err)
	}
	return fallback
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
		if text, ok := item.(string); !ok {
			t.fail(key, "must be %s", want)
		} else if v, err := parse(text); err != nil {
			t.fail(key, "%v", err)
		} else {
			list = append(list, v)
		}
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

func (t *table) duration(key string, fallback time.Duration) time.Duration {
	return parsed(t, key, fallback, ParseDuration)
}

// ParseDuration reads a positive time such as "200ms", "24h" or "30d".
func ParseDuration(s string) (time.Duration, error) {
	d, err := time.ParseDuration(s)
	if days, errDays := strconv.ParseUint(strings.TrimSuffix(s, "d"), 10, 16); strings.HasSuffix(s, "d") {
		d, err = time.Duration(days)*24*time.Hour, errDays
	}
	if err != nil || d <= 0 {
		return 0, fmt.Errorf(`%q is not a length of time such as "30s", "24h" or "7d"`, s)
	}
	return d, nil
}

// hostPort reads an address to listen on or connect to. It may be empty, which turns that off.
func (t *table) hostPort(key, fallback string) string {
	return parsed(t, key, fallback, func(s string) (string, error) {
		_, port, err := net.SplitHostPort(s)
		if _, errPort := strconv.ParseUint(port, 10, 16); s != "" && (err != nil || errPort != nil) {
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

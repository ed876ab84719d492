package configfile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// tomlFile is read key by key, so that all faults are found in one pass, each with its line.
type tomlFile struct {
	path   string
	lines  map[string]int // the line of each key and section, by paths such as "source.0.name"
	tables []*table
	faults []fault
}

type fault struct {
	line int
	text string
}

// table is one section. Reading a key removes it from values, so the keys that are left at the end are unknown.
type table struct {
	file   *tomlFile
	path   string // the prefix of its keys in file.lines, such as "source.0."
	name   string // the prefix of its keys in messages, such as "source."
	values map[string]any
	known  []string // the keys that have been asked for
}

// parseTOML returns the file's top-level table.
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
	return f.addTable("", "", values), nil
}

// keyLines returns the line of each key and section, by its path.
func keyLines(text []byte) map[string]int {
	lines := map[string]int{}
	repeats := map[string]int{} // how often each [[section]] has occurred
	section := ""

	var parser unstable.Parser
	parser.Reset(text)
	for parser.NextExpression() {
		expression := parser.Expression()
		path, line := dottedKey(&parser, expression)
		switch expression.Kind {
		case unstable.ArrayTable:
			index := repeats[path]
			repeats[path]++
			if index == 0 {
				lines[path] = line
			}
			path += "." + strconv.Itoa(index)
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

// dottedKey returns the key of an expression, such as "http.listen", and its line.
func dottedKey(parser *unstable.Parser, expression *unstable.Node) (key string, line int) {
	var parts []string
	for part := expression.Key(); part.Next(); {
		parts = append(parts, string(part.Node().Data))
		line = parser.Shape(part.Node().Raw).Start.Line
	}
	return strings.Join(parts, "."), line
}

func (f *tomlFile) addTable(path, name string, values map[string]any) *table {
	t := &table{file: f, path: path, name: name, values: values}
	f.tables = append(f.tables, t)
	return t
}

// finish reports every fault and every unknown key, in the order of the file.
func (t *table) finish() error {
	f := t.file
	for _, section := range f.tables {
		for _, key := range slices.Sorted(maps.Keys(section.values)) {
			section.fail(key, "unknown key; the keys here are %s", strings.Join(section.known, ", "))
		}
	}

	slices.SortStableFunc(f.faults, func(a, b fault) int { return a.line - b.line })
	var errs []error
	for _, fault := range f.faults {
		errs = append(errs, fmt.Errorf("%s:%d: %s", f.path, fault.line, fault.text))
	}
	return errors.Join(errs...)
}

// fail records a fault at the key's line or, if the key is absent, at the line of its section.
func (t *table) fail(key, format string, args ...any) {
	line := t.file.lines[t.path+key]
	if line == 0 {
		sectionLine := t.file.lines[strings.TrimSuffix(t.path, ".")]
		line = max(sectionLine, 1)
	}
	text := t.name + key + ": " + fmt.Sprintf(format, args...)
	t.file.faults = append(t.file.faults, fault{line: line, text: text})
}

// take removes a key and returns its value, if it is there and has the type T.
// A value of another type is a fault, in whose text want describes T.
func take[T any](t *table, key, want string) (v T, ok bool) {
	t.known = append(t.known, key)
	raw, given := t.values[key]
	delete(t.values, key)
	v, ok = raw.(T)
	if given && !ok {
		t.fail(key, "must be %s", want)
	}
	return v, ok
}

func (t *table) section(key string) *table {
	values, _ := take[map[string]any](t, key, "a section, written ["+key+"]")
	return t.file.addTable(t.path+key+".", t.name+key+".", values)
}

func (t *table) sections(key string) (tables []*table) {
	want := "a list of sections, each written [[" + key + "]]"
	items, _ := take[[]any](t, key, want)
	for i, item := range items {
		if values, ok := item.(map[string]any); ok {
			path := t.path + key + "." + strconv.Itoa(i) + "."
			tables = append(tables, t.file.addTable(path, t.name+key+".", values))
		} else {
			t.fail(key, "must be %s", want)
		}
	}
	return tables
}

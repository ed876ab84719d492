package fromirrd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v4"
)

// setting is a key of irrd.yaml, which need not be in the file.
type setting struct {
	log  *log
	path string // such as "server.http.port"
	name string // the last part of path
	line int    // 0 if the file lacks the key
	node *yaml.Node

	read      bool
	isSection bool       // its children have been listed
	children  []*setting // in the order of the file
}

// maxMerges bounds the "<<" keys that one section may follow, since they can form a circle.
const maxMerges = 100

// parse returns the top of the file.
func parse(name string, text []byte) (*setting, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document, second yaml.Node
	if err := decoder.Decode(&document); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: it must hold one YAML document, and nothing after it", name)
	}
	top := &setting{log: &log{file: name}}
	if len(document.Content) > 0 {
		top.node = document.Content[0]
	}
	return top, nil
}

// resolved follows an alias to its anchor.
func resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// isSet reports whether the file gives the setting a value other than null.
func (s *setting) isSet() bool { return s.node != nil && s.node.ShortTag() != "!!null" }

// isNull reports whether the file has the key without a value. In IRRd that switches a default off.
func (s *setting) isNull() bool { return s.node != nil && !s.isSet() }

func (s *setting) child(name string) *setting {
	return &setting{log: s.log, name: name, path: strings.TrimPrefix(s.path+"."+name, ".")}
}

// get returns the setting at the end of the keys.
func (s *setting) get(keys ...string) *setting {
	for _, key := range keys {
		entries := s.entries()
		if i := slices.IndexFunc(entries, func(e *setting) bool { return e.name == key }); i >= 0 {
			s = entries[i]
		} else {
			s = s.child(key)
		}
	}
	return s
}

// entries returns the keys of a section.
func (s *setting) entries() []*setting {
	if !s.isSection && s.isSet() {
		mergesLeft := maxMerges
		s.addEntries(s.node, &mergesLeft)
	}
	s.isSection = true
	return s.children
}

// addEntries adds the keys of a mapping, and then those that it merges with "<<". The first of a name counts.
func (s *setting) addEntries(mapping *yaml.Node, mergesLeft *int) {
	if mapping.Kind != yaml.MappingNode {
		s.fail("must be a section with keys")
		return
	}
	var merged []*yaml.Node
	own := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key := resolved(pair[0])
		entry := s.child(key.Value)
		entry.line = pair[0].Line
		entry.node = resolved(pair[1])
		switch {
		case key.ShortTag() == "!!merge":
			merged = append(merged, itemsOf(entry.node)...)
		case own[entry.name]:
			entry.fail("is given twice; IRRd reads only this one, so remove the other")
		case !slices.ContainsFunc(s.children, func(e *setting) bool { return e.name == entry.name }):
			s.children = append(s.children, entry)
		}
		own[entry.name] = true
	}

	for _, other := range merged {
		*mergesLeft--
		if *mergesLeft < 0 {
			s.fail(`merges too many sections with "<<"`)
			return
		}
		s.addEntries(other, mergesLeft)
	}
}

// itemsOf returns the items of a list. Any other value is its own only item.
func itemsOf(node *yaml.Node) []*yaml.Node {
	if node.Kind != yaml.SequenceNode {
		return []*yaml.Node{node}
	}
	var items []*yaml.Node
	for _, item := range node.Content {
		items = append(items, resolved(item))
	}
	return items
}

// block reads a text that may have several lines. It is empty if the setting is not set.
func (s *setting) block() string {
	s.read = true
	if !s.isSet() {
		return ""
	}
	if s.node.Kind != yaml.ScalarNode {
		s.fail("must be a single value")
		return ""
	}
	return strings.TrimSpace(s.node.Value)
}

// text reads one line.
func (s *setting) text(fallback string) string {
	text := s.block()
	if strings.ContainsFunc(text, unicode.IsControl) {
		s.fail("must be one line of text")
		return fallback
	}
	if text == "" {
		return fallback
	}
	return text
}

// list reads a list of texts, or a single one.
func (s *setting) list() []string {
	s.read = true
	if !s.isSet() {
		return nil
	}
	var texts []string
	for _, node := range itemsOf(s.node) {
		item := setting{log: s.log, path: s.path, line: node.Line, node: node}
		if text := item.text(""); text != "" {
			texts = append(texts, text)
		} else if node != s.node && node.Kind == yaml.ScalarNode {
			item.fail("has an empty item")
		}
	}
	return texts
}

// flag reads a boolean of YAML 1.1. It refuses one in quotes, which IRRd takes as true whatever it says.
func (s *setting) flag(fallback bool) bool {
	word := strings.ToLower(s.block())
	if !s.isSet() {
		return fallback
	}
	isTrue := slices.Contains([]string{"true", "yes", "on", "1"}, word)
	isFalse := slices.Contains([]string{"false", "no", "off", "0"}, word)
	if s.node.Style != 0 || !isTrue && !isFalse {
		s.fail("must be true or false, without quotes")
	}
	return isTrue
}

// number reads a whole number that is not negative. It refuses a leading zero, which IRRd may read as octal.
func (s *setting) number(fallback int) int {
	text := s.text("")
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil || strconv.FormatUint(n, 10) != text {
		s.fail("%q is not a plain whole number", text)
		return fallback
	}
	return int(n)
}

// choice reads one of the options, in any letter case.
func (s *setting) choice(fallback string, options ...string) string {
	word := strings.ToLower(s.text(fallback))
	if !slices.Contains(options, word) {
		s.fail("%q is not one of %s", word, strings.Join(options, ", "))
		return fallback
	}
	return word
}

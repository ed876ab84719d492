package web

import (
	"regexp"
	"slices"
	"strings"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Bounds on the text of an object's page.
const (
	maxObjectLines = 1000
	maxObjectBytes = 128 << 10
	maxLinks       = 2000
)

// objectLine is a line of an object: the label with its padding, and the value.
type objectLine struct {
	Label string
	Words []word
}

// word is a stretch of a value, which may be a link.
type word struct{ Text, URL string }

var (
	// nameToken takes in a whole prefix or address, so that no part of one passes for a name.
	nameToken = regexp.MustCompile(`[A-Za-z0-9][A-Za-z0-9_:./@-]*`)
	freeText  = []schema.AttrName{"descr", "remarks", "address", "as-name", "netname", "person", "role", schema.AttrCertif, schema.AttrOwner}
)

// linker finds what the words of one object lead to.
type linker struct {
	view  *store.View
	self  address
	refs  map[schema.Lookup][]schema.Class
	links int
}

// linkedLines returns the first lines of a stored text, with its references as links.
func linkedLines(v *store.View, self address, text string) (lines excerpt[objectLine], err error) {
	lines.Total = strings.Count(text, "\n")
	var head strings.Builder
	shown := 0
	for line := range strings.Lines(text) {
		if shown++; shown > maxObjectLines || head.Len() > maxObjectBytes {
			break
		}
		head.WriteString(clip(strings.TrimSuffix(line, "\n")) + "\n")
	}
	l := linker{view: v, self: self, refs: map[schema.Lookup][]schema.Class{}}
	if o, err := schema.Parse(head.String()); err == nil { // a clipped name costs only the links
		for _, ref := range o.References() {
			l.refs[schema.Lookup{Attr: ref.Attr.Name, Value: ref.Key}] = ref.Classes
		}
	}
	var attr schema.AttrName
	for line := range strings.Lines(head.String()) {
		line = strings.TrimSuffix(line, "\n")
		rest := strings.TrimPrefix(line, "+")
		if name, after, ok := strings.Cut(line, ":"); ok && !strings.ContainsAny(line[:1], " \t+") {
			attr, rest = schema.AttrName(name), after
		}
		rest = strings.TrimLeft(rest, " \t")
		words, err := l.words(attr, rest)
		if err != nil {
			return lines, err
		}
		lines.Items = append(lines.Items, objectLine{Label: line[:len(line)-len(rest)], Words: words})
	}
	return lines, nil
}

func (l *linker) words(attr schema.AttrName, text string) (words []word, err error) {
	code, _, _ := strings.Cut(text, "#")
	if slices.Contains(freeText, attr) {
		code = ""
	}
	done := 0
	for _, at := range nameToken.FindAllStringIndex(code, -1) {
		token := code[at[0]:at[1]]
		url, err := l.target(attr, token)
		if err != nil {
			return nil, err
		}
		if url != "" {
			words, done = append(words, word{Text: text[done:at[0]]}, word{Text: token, URL: url}), at[1]
		}
	}
	return append(words, word{Text: text[done:]}), nil
}

// target returns "" for a word that leads nowhere, such as a maintainer that does not exist.
func (l *linker) target(attr schema.AttrName, token string) (string, error) {
	key := schema.Key(value.Upper(token))
	if l.links == maxLinks || key == l.self.id.Key && attr == schema.AttrName(l.self.id.Class) {
		return "", nil
	}
	classes, refers := l.refs[schema.Lookup{Attr: attr, Value: key}]
	if _, err := value.ParseASN(token); !refers && err == nil {
		l.links++
		return searchURL(token), nil
	}
	if m, err := value.ParseMember(token); !refers && err == nil && m.Kind == value.MemberSet {
		l.links++
		if kind := m.Set.Kind(); kind == value.ASSet || kind == value.RouteSet {
			return setURL(token), nil
		}
		return searchURL(token), nil
	}
	for _, class := range classes {
		l.links = min(l.links+1, maxLinks)
		id := schema.ID{Class: class, Key: key}
		if _, found, err := l.view.Object(l.self.source.Name, id); err != nil || found {
			return objectURL(l.self.source.Name, id), err
		}
	}
	return "", nil
}

package web

import (
	"regexp"
	"slices"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// Limits on the text of an object's page.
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

// word is a part of a value. It is a link if it has a URL.
type word struct{ Text, URL string }

// nameToken matches a whole prefix or address too, so that no part of one is taken for a name.
var nameToken = regexp.MustCompile(`[A-Za-z0-9][A-Za-z0-9_:./@-]*`)

// freeText lists the attributes whose words are never links.
var freeText = []schema.AttrName{
	"descr", "remarks", "address", "as-name", "netname", "person", "role", schema.AttrCertif, schema.AttrOwner,
}

// linker finds what the words of one object lead to.
type linker struct {
	snapshot query.Snapshot
	self     objectRef
	// references has the classes that each of the object's references may name.
	references map[schema.Lookup][]schema.Class
	// links counts the links made and the objects looked up, which end at maxLinks.
	links int
}

// linkedLines returns the first lines of a stored text, with its references as links.
func linkedLines(snapshot query.Snapshot, self objectRef, text string) (excerpt[objectLine], error) {
	head := shownPart(text)
	l := linker{snapshot: snapshot, self: self, references: referencesOf(head)}
	lines := excerpt[objectLine]{Total: strings.Count(text, "\n")}

	var attr schema.AttrName // the attribute that the line starts or continues
	for line := range strings.Lines(head) {
		line = strings.TrimSuffix(line, "\n")
		valueText := strings.TrimPrefix(line, "+")
		name, afterColon, hasColon := strings.Cut(line, ":")
		if hasColon && !strings.ContainsAny(line[:1], " \t+") {
			attr = schema.AttrName(name)
			valueText = afterColon
		}
		valueText = strings.TrimLeft(valueText, " \t")

		words, err := l.words(attr, valueText)
		if err != nil {
			return excerpt[objectLine]{}, err
		}
		lines.Items = append(lines.Items, objectLine{Label: strings.TrimSuffix(line, valueText), Words: words})
	}
	return lines, nil
}

// shownPart returns as much of the text as a page shows, with its long lines clipped.
func shownPart(text string) string {
	var head strings.Builder
	shown := 0
	for line := range strings.Lines(text) {
		if shown == maxObjectLines || head.Len() > maxObjectBytes {
			break
		}
		head.WriteString(clip(strings.TrimSuffix(line, "\n")) + "\n")
		shown++
	}
	return head.String()
}

// referencesOf returns nothing if clipping has made the text unreadable. The page then lacks only those links.
func referencesOf(text string) map[schema.Lookup][]schema.Class {
	object, err := schema.Parse(text)
	if err != nil {
		return nil
	}
	references := map[schema.Lookup][]schema.Class{}
	for _, ref := range object.References() {
		references[schema.Lookup{Attr: ref.Attr.Name, Value: ref.Key}] = ref.Classes
	}
	return references
}

// words cuts one line of a value into its links and the text between them. A comment has no links.
func (l *linker) words(attr schema.AttrName, text string) ([]word, error) {
	if slices.Contains(freeText, attr) {
		return []word{{Text: text}}, nil
	}
	beforeComment, _, _ := strings.Cut(text, "#")

	var words []word
	done := 0 // how much of the text is in words
	for _, match := range nameToken.FindAllStringIndex(beforeComment, -1) {
		start, end := match[0], match[1]
		url, err := l.target(attr, text[start:end])
		if err != nil {
			return nil, err
		}
		if url != "" {
			words = append(words, word{Text: text[done:start]}, word{Text: text[start:end], URL: url})
			done = end
		}
	}
	return append(words, word{Text: text[done:]}), nil
}

// target returns the URL that a word leads to. It returns "" if there is none, as for a maintainer that does not exist.
func (l *linker) target(attr schema.AttrName, token string) (string, error) {
	key := schema.Key(value.Upper(token))
	isOwnKey := key == l.self.id.Key && attr == schema.AttrName(l.self.id.Class)
	if isOwnKey || l.links >= maxLinks {
		return "", nil
	}

	classes, isReference := l.references[schema.Lookup{Attr: attr, Value: key}]
	if !isReference {
		url := asOrSetURL(token)
		if url != "" {
			l.links++
		}
		return url, nil
	}

	for _, class := range classes {
		l.links++
		id := schema.ID{Class: class, Key: key}
		_, found, err := l.snapshot.Object(l.self.source.Name, id)
		if err != nil {
			return "", err
		}
		if found {
			return objectURL(l.self.source.Name, id), nil
		}
	}
	return "", nil
}

// asOrSetURL returns where an AS number or the name of a set leads, and "" for any other word.
func asOrSetURL(token string) string {
	if _, err := value.ParseASN(token); err == nil {
		return searchURL(token)
	}
	member, err := value.ParseMember(token)
	if err != nil || member.Kind != value.MemberSet {
		return ""
	}
	if kind := member.Set.Kind(); kind == value.ASSet || kind == value.RouteSet {
		return setURL(token)
	}
	return searchURL(token)
}

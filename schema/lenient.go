package schema

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"routebook/schema/value"
)

// Lenient prepares an imported or mirrored object, in place, and returns its ID.
// It writes the key and the source in canonical form and drops rpki-ov-state, which
// is the other server's opinion. It keeps unknown classes and attributes, and generates
// nothing (src-members draft, section 3.2). An error says why the object must be skipped.
func Lenient(o *Object) (ID, error) {
	id, _, err := Admit(o)
	return id, err
}

// Admit is Lenient, and also returns a warning for each change beyond letter case and spacing,
// and for each line that may not be read as it was meant.
func Admit(o *Object) (ID, []Problem, error) {
	m := mender{object: o}
	id, err := m.mend()
	if err != nil {
		return ID{}, nil, err
	}
	if template, known := templates[o.Class()]; known {
		for _, a := range o.Attrs {
			m.warnings = append(m.warnings, template.indentedAttrs(a)...)
		}
	}
	return id, m.warnings, nil
}

// mender brings one object of another registry into the form that is stored.
type mender struct {
	object   *Object
	warnings []Problem
}

func (m *mender) mend() (ID, error) {
	o := m.object
	class := o.Class()
	isTombstone := strings.HasPrefix(string(class), "*")
	if isTombstone || class == Class(AttrRPKIState) || class == Class(AttrSource) {
		return ID{}, fmt.Errorf("%s is not a class", value.Quote(string(class)))
	}
	m.dropRepeats(AttrSource)
	for _, name := range class.KeyAttrs() {
		m.dropRepeats(name)
	}

	source, err := o.singleAttr(AttrSource)
	if err != nil {
		return ID{}, err
	}
	name, err := value.ParseSource(source.Value())
	if err != nil {
		return ID{}, fmt.Errorf("the source is invalid: %w", err)
	}
	id, err := m.normalizeKey()
	if err != nil {
		return ID{}, err
	}
	source.setValue(string(name))
	o.Remove(AttrRPKIState)
	m.dropDirectives()
	return id, nil
}

// dropDirectives drops the lines that would act as instructions when the object is sent back.
func (m *mender) dropDirectives() {
	directives := []AttrName{AttrName(DirectiveDelete), AttrName(DirectiveDryRun)}
	if slices.Contains(directives, AttrName(m.object.Class())) {
		return
	}
	for a := range m.object.All(directives...) {
		text := fmt.Sprintf("Dropped a \"%s:\" line, which would be obeyed if the object were sent back", a.Name)
		m.warnings = append(m.warnings, a.Problem(Warning, text, ""))
	}
	m.object.Remove(directives...)
}

// dropRepeats drops the second of two attributes with the name, if both say the same. It leaves
// a repeated class attribute alone, since that may start another object.
func (m *mender) dropRepeats(name AttrName) {
	o := m.object
	hasName := func(a Attr) bool { return a.Name == name }
	first := slices.IndexFunc(o.Attrs, hasName)
	if first <= 0 {
		return
	}
	next := slices.IndexFunc(o.Attrs[first+1:], hasName)
	if next < 0 {
		return
	}
	second := first + 1 + next
	if repeat := o.Attrs[second]; strings.EqualFold(repeat.Value(), o.Attrs[first].Value()) {
		m.warnings = append(m.warnings, repeat.Problem(Warning, fmt.Sprintf("Dropped a repeated \"%s:\"", name), ""))
		o.Attrs = slices.Delete(o.Attrs, second, second+1)
	}
}

// normalizeKey returns the object's ID. In a known class, it also rewrites the key in canonical form.
func (m *mender) normalizeKey() (ID, error) {
	o := m.object
	if o.HasLaterSpelling() {
		return m.normalizeLaterSpelling()
	}
	class := o.Class()
	key, err := o.singleAttr(class.KeyAttrs()[0])
	if err != nil {
		return ID{}, err
	}
	if class.IsRoute() {
		return m.normalizeRouteKey(key)
	}
	if class == MemberOfASSet && len(o.Attrs[0].Items()) == 0 {
		return ID{}, errors.New("it names no as-set")
	}
	parse := func(text string) (ID, error) { return ParseID(class, text) }
	id, err := parseRespelled(key.Value(), parse, respellerOf(class))
	if _, known := templates[class]; known && err == nil && !class.keepsSpelling() {
		m.rewrite(key, string(id.Key))
	}
	return id, err
}

func (m *mender) normalizeRouteKey(route *Attr) (ID, error) {
	origin, err := m.object.singleAttr(AttrOrigin)
	if err != nil {
		return ID{}, err
	}
	text := route.Value()
	prefix, err := parseRespelled(text, value.LoosePrefix, respellPrefix)
	if err != nil {
		return ID{}, err
	}
	if err := m.object.Class().Family().Require(prefix.Addr(), text); err != nil {
		return ID{}, err
	}
	asn, err := parseRespelled(origin.Value(), value.LooseASN, respellASN)
	if err != nil {
		return ID{}, err
	}
	id := RouteID(prefix, asn)
	originStart := strings.LastIndexByte(string(id.Key), 'A') // the key is the prefix, then "AS" and a number
	m.rewrite(route, string(id.Key[:originStart]))
	m.rewrite(origin, string(id.Key[originStart:]))
	return id, nil
}

// rewrite puts the canonical form in place of a value, and warns if more than letter case and spacing change.
func (m *mender) rewrite(a *Attr, form string) {
	if text := a.Value(); text != form && !strings.EqualFold(withoutBlanks(text), withoutBlanks(form)) {
		m.warnings = append(m.warnings, a.Problem(Warning, converted(text, form), ""))
	}
	a.setValue(form)
}

// singleAttr returns the attribute with the name, which must occur exactly once.
func (o *Object) singleAttr(name AttrName) (*Attr, error) {
	var found *Attr
	for i := range o.Attrs {
		if o.Attrs[i].Name != name {
			continue
		}
		if found != nil {
			return nil, fmt.Errorf("the attribute %s appears more than once", value.Quote(string(name)))
		}
		found = &o.Attrs[i]
	}
	if found == nil {
		return nil, fmt.Errorf("the attribute %s is missing", value.Quote(string(name)))
	}
	return found, nil
}

// setValue puts v on one line in place of the value, and keeps the comments.
func (a *Attr) setValue(v string) {
	if a.Raw == v {
		return
	}
	// If only a comment follows v, keep the spacing before it.
	if strings.HasPrefix(a.Raw, v) && !strings.Contains(a.Raw, "\n") && a.Value() == v {
		return
	}
	if comments := a.comments(); comments != "" {
		v += " # " + comments
	}
	a.Raw = v
}

// comments returns the words of all the attribute's comments, on one line.
func (a Attr) comments() string {
	if !strings.Contains(a.Raw, "#") {
		return ""
	}
	var words []string
	for line := range strings.SplitSeq(a.Raw, "\n") {
		_, comment, _ := strings.Cut(line, "#")
		words = append(words, strings.Fields(comment)...)
	}
	return strings.Join(words, " ")
}

package schema

import (
	"errors"
	"fmt"
	"strings"

	"routebook/schema/value"
)

// Lenient prepares an imported or mirrored object, in place, and returns its ID.
// It writes the key and the source in canonical form and drops rpki-ov-state, which
// is the other server's opinion. It keeps unknown classes and attributes, and generates
// nothing (src-members draft, section 3.2). An error says why the object must be skipped.
func Lenient(o *Object) (ID, error) {
	class := o.Class()
	isTombstone := strings.HasPrefix(string(class), "*")
	if isTombstone || class == Class(AttrRPKIState) || class == Class(AttrSource) {
		return ID{}, fmt.Errorf("%s is not a class", value.Quote(string(class)))
	}
	source, err := o.singleAttr(AttrSource)
	if err != nil {
		return ID{}, err
	}
	name, err := value.ParseSource(source.Value())
	if err != nil {
		return ID{}, fmt.Errorf("the source is invalid: %w", err)
	}
	id, err := o.normalizeKey()
	if err != nil {
		return ID{}, err
	}
	source.setValue(string(name))
	o.Remove(AttrRPKIState)
	return id, nil
}

// normalizeKey returns the object's ID. In a known class, it also rewrites the key in canonical form.
func (o *Object) normalizeKey() (ID, error) {
	class := o.Class()
	key, err := o.singleAttr(class.KeyAttrs()[0])
	if err != nil {
		return ID{}, err
	}
	if class.IsRoute() {
		return o.normalizeRouteKey(key)
	}
	if class == MemberOfASSet && len(o.Attrs[0].Items()) == 0 {
		return ID{}, errors.New("it names no as-set")
	}
	id, err := ParseID(class, key.Value())
	if _, known := templates[class]; known && err == nil {
		key.setValue(string(id.Key))
	}
	return id, err
}

func (o *Object) normalizeRouteKey(route *Attr) (ID, error) {
	origin, err := o.singleAttr(AttrOrigin)
	if err != nil {
		return ID{}, err
	}
	text := route.Value()
	prefix, err := value.LoosePrefix(text)
	if err != nil {
		return ID{}, err
	}
	if err := o.Class().Family().Require(prefix.Addr(), text); err != nil {
		return ID{}, err
	}
	asn, err := value.LooseASN(origin.Value())
	if err != nil {
		return ID{}, err
	}
	id := RouteID(prefix, asn)
	originStart := strings.LastIndexByte(string(id.Key), 'A') // the key is the prefix, then "AS" and a number
	route.setValue(string(id.Key[:originStart]))
	origin.setValue(string(id.Key[originStart:]))
	return id, nil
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

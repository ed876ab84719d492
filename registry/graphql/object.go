package graphql

import (
	"net/netip"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// object resolves the fields of every class. Those that are attributes have generated methods.
type object struct {
	run      *run
	found    query.Object
	siblings *objectList // the list that it is in
}

// objectList is the objects of one field.
type objectList struct {
	run     *run
	objects []*object
	// journals has the journals of the objects, for the sources whose journal has been read.
	journals map[value.Source]objectJournals
}

func (l *objectList) add(found query.Object) error {
	l.objects = append(l.objects, &object{run: l.run, found: found, siblings: l})
	return l.run.countEntry(found.Size())
}

// as tells the library whether the object has the type of a class.
func (o *object) as(class schema.Class) (*object, bool) { return o, o.found.Class == class }

func (o *object) text(text string) *string { return new(o.run.text(text)) }

// irrdKey returns a primary key as IRRd spells it.
func irrdKey(key schema.Key) string { return value.Upper(string(key)) }

func (o *object) RpslPk() *string      { return o.text(irrdKey(o.found.Key)) }
func (o *object) ObjectClass() *string { return o.text(string(o.found.Class)) }
func (o *object) Updated() *string     { return o.text(o.found.Changed.Format(objectTime)) }

func (o *object) ObjectText() *string {
	if !o.run.ok(nil) {
		return nil // spare the masking
	}
	return o.text(o.found.Text())
}

func (o *object) IPFirst() *string {
	span, _ := o.found.Span()
	return o.text(span.First.String())
}

func (o *object) IPLast() *string {
	span, _ := o.found.Span()
	return o.text(span.Last.String())
}

// ownPrefix reports false for an inet6num whose range is no prefix.
func (o *object) ownPrefix() (netip.Prefix, bool) {
	span, _ := o.found.Span()
	return span.Prefix()
}

func (o *object) Prefix() *address {
	prefix, ok := o.ownPrefix()
	if !ok {
		return nil
	}
	return new(address(o.run.text(prefix.String())))
}

func (o *object) PrefixLength() *int32 {
	prefix, ok := o.ownPrefix()
	if !ok {
		return nil
	}
	return new(int32(prefix.Bits()))
}

func (o *object) ASN() *asNumber      { return o.ASNFirst() }
func (o *object) ASNFirst() *asNumber { return asnOrNil(query.FirstASN(o.found.ID)) }

func (o *object) ASNLast() *asNumber {
	_, last, _ := strings.Cut(string(o.found.Key), " - ")
	asn, err := value.LooseASN(last)
	return asnOrNil(asn, err == nil)
}

func asnOrNil(asn value.ASN, ok bool) *asNumber {
	if !ok {
		return nil
	}
	return new(asNumber(asn))
}

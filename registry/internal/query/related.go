package query

import (
	"routebook/schema"
	"routebook/schema/value"
)

// Relation says which objects a search finds, by how their ranges compare with the range that it is given.
type Relation int

// The relations of [Finder.Related].
const (
	Exact    Relation = iota // the same range
	Parent                   // the smallest range that is less specific
	Covering                 // the same range, and all that are less specific
	Children                 // the more specific ranges that lie in no other such range
	Inside                   // all more specific ranges
)

// ParseAddresses reads an address, a prefix or a range. A prefix may be short, as CompletePrefix says.
func ParseAddresses(text string) (value.Span, error) {
	if addr, err := value.ParseAddr(text); err == nil {
		return value.Span{First: addr, Last: addr}, nil
	}
	return value.LooseAddrSpan(CompletePrefix(text))
}

// AddressClasses returns the class of address space and the class of routes for the span's address family.
func AddressClasses(span value.Span) []schema.Class {
	if span.First.Is4() {
		return []schema.Class{schema.Inetnum, schema.Route}
	}
	return []schema.Class{schema.Inet6num, schema.Route6}
}

// RouteClass returns the class of routes for the span's address family.
func RouteClass(span value.Span) schema.Class {
	if span.First.Is4() {
		return schema.Route
	}
	return schema.Route6
}

// Related finds, for each class in turn, the objects that have the relation to the span. As
// IRRd does, it treats the sources as one hierarchy, and orders the objects by address and origin.
func (f *Finder) Related(span value.Span, relation Relation, classes ...schema.Class) error {
	for _, class := range classes {
		if !f.wantsClass(class) {
			continue
		}
		var err error
		switch relation {
		case Children, Inside:
			err = f.moreSpecific(class, span, relation)
		default:
			err = f.exactOrLessSpecific(class, span, relation)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *Finder) exactOrLessSpecific(class schema.Class, span value.Span, relation Relation) error {
	covering, err := f.Snapshot.view.CoveringIn(f.Sources, class, span)
	if err != nil {
		return err
	}

	wanted := span
	if relation == Parent {
		// The largest range comes first, so the parent is the last that differs from the span.
		wanted = value.Span{}
		for _, candidate := range covering {
			if candidate.Span != span && f.wants(candidate.Object) {
				wanted = candidate.Span
			}
		}
	}

	for _, candidate := range covering {
		matches := relation == Covering || candidate.Span == wanted
		if err := f.visit(candidate.Source, candidate.Object, matches); err != nil {
			return err
		}
	}
	return nil
}

func (f *Finder) moreSpecific(class schema.Class, span value.Span, relation Relation) error {
	// A range comes before those inside it, so only the last child can contain the next candidate.
	var lastChild value.Span
	for candidate, err := range f.Snapshot.view.Inside(f.Sources, class, span) {
		if err != nil {
			return err
		}
		nested := lastChild.IsValid() && lastChild != candidate.Span && lastChild.Contains(candidate.Span)
		if !nested && f.wants(candidate.Object) {
			lastChild = candidate.Span
		}
		matches := relation == Inside || !nested
		if err := f.visit(candidate.Source, candidate.Object, matches); err != nil {
			return err
		}
	}
	return nil
}

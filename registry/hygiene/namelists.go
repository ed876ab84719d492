package hygiene

import (
	"slices"
	"strings"

	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// listID stands for a list of maintainers. Millions of objects share far fewer lists.
type listID int32

// nameLists holds each distinct list of maintainers once.
type nameLists struct {
	ids   map[string]listID
	lists [][]value.Name
}

func newNameLists() *nameLists { return &nameLists{ids: map[string]listID{}} }

func (l *nameLists) add(names []value.Name) listID {
	slices.Sort(names)
	names = slices.Compact(names)
	joined := wording.Join(names, "\n")
	if id, known := l.ids[joined]; known {
		return id
	}

	// The copies let go of the object's text.
	list := make([]value.Name, len(names))
	for i, name := range names {
		list[i] = value.Name(strings.Clone(string(name)))
	}
	id := listID(len(l.lists))
	l.ids[strings.Clone(joined)] = id
	l.lists = append(l.lists, list)
	return id
}

func (l *nameLists) names(id listID) []value.Name { return l.lists[id] }

func (l *nameLists) mntBy(o *schema.Object) listID { return l.add(o.Names(schema.AttrMntBy)) }

// holders lists the maintainers that a range or aut-num names: its own, and those that it delegates to.
func (l *nameLists) holders(o *schema.Object) listID {
	names := append(o.Names(schema.AttrMntBy), o.Names(schema.AttrMntLower)...)
	if o.Has(schema.AttrMntRoutes) {
		for _, lookup := range o.Lookups() {
			if lookup.Attr == schema.AttrMntRoutes {
				names = append(names, value.Name(lookup.Value))
			}
		}
	}
	return l.add(names)
}

// overlap reports whether two lists share a maintainer.
func (l *nameLists) overlap(a, b listID) bool {
	return slices.ContainsFunc(l.lists[a], func(name value.Name) bool {
		_, shared := slices.BinarySearch(l.lists[b], name)
		return shared
	})
}

// listed names the first few items in a sentence, on one line.
func listed[T ~string](items []T) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = wording.OneLine(string(item))
	}
	return strings.ReplaceAll(wording.List(texts), "\n", ", ")
}

package schema

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Template says which attributes a class has, and what they may hold.
type Template struct {
	class  Class
	fields []field
	index  map[AttrName]int
	// rule checks what no single attribute can. It may be nil.
	rule func(*checker)
}

type presence string

const (
	mandatory presence = "mandatory"
	optional  presence = "optional"
	// The registry replaces generated attributes, so any number may be submitted.
	generated presence = "generated"
)

type cardinality string

const (
	single   cardinality = "single"
	multiple cardinality = "multiple"
)

// field is one line of a template.
type field struct {
	name     AttrName
	presence presence
	count    cardinality
	syntax   syntax
}

// newTemplate joins the groups of fields, and then commonFields. The first field names the
// class. Where two fields have the same name, the earlier one is kept.
func newTemplate(rule func(*checker), groups ...[]field) Template {
	t := Template{class: Class(groups[0][0].name), index: map[AttrName]int{}, rule: rule}
	for _, f := range slices.Concat(append(groups, commonFields)...) {
		if _, replaced := t.index[f.name]; !replaced {
			t.index[f.name] = len(t.fields)
			t.fields = append(t.fields, f)
		}
	}
	return t
}

// templates finds a template by its class. knownAttrs holds the attributes of all classes.
var templates, knownAttrs = indexTemplates(templateTable)

func indexTemplates(table []Template) (map[Class]Template, map[AttrName]bool) {
	byClass := map[Class]Template{}
	names := map[AttrName]bool{}
	for _, t := range table {
		byClass[t.class] = t
		for _, f := range t.fields {
			names[f.name] = true
		}
	}
	return byClass, names
}

// TemplateOf returns the template of a class that can be submitted.
func TemplateOf(class Class) (Template, bool) {
	t, ok := templates[class]
	return t, ok
}

// Classes returns the classes that can be submitted, in alphabetical order.
func Classes() []Class { return slices.Sorted(maps.Keys(templates)) }

// String returns the answer to the query -t: one line for each attribute, in IRRd's columns.
func (t Template) String() string {
	var b strings.Builder
	for _, f := range t.fields {
		fmt.Fprintf(&b, "%-15s %-11s  %-10s  [%s]\n",
			f.name+":", "["+f.presence+"]", "["+f.count+"]", t.keyColumn(f.name))
	}
	return b.String()
}

func (t Template) keyColumn(name AttrName) string {
	if slices.Contains(t.class.KeyAttrs(), name) {
		return "primary/look-up key"
	}
	inv, ok := inverses[name]
	if !ok {
		return ""
	}
	if inv.target == nil {
		return "look-up key"
	}
	return "look-up key, strong references " + joinAs(inv.target(t.class), "/")
}

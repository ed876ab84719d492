package schema

import "strings"

// NeedsOwnLines reports whether the values must each get an attribute of their own. That is so if the
// attribute may be repeated and takes each of them, but would not take them joined by commas.
func NeedsOwnLines(class Class, name AttrName, values []string) bool {
	template := templates[class]
	position, known := template.index[name]
	if !known || len(values) < 2 || template.fields[position].count != multiple {
		return false
	}
	if name == AttrCertif || Refers(class, name, Person) {
		return true // the syntax takes any text, but no key or contact would be found
	}

	takes := func(text string) bool {
		a := Attr{Name: name, Raw: text}
		c := &checker{object: &Object{Attrs: []Attr{{Name: AttrName(class)}, a}}}
		template.fields[position].syntax(c, &a)
		return c.errors == 0
	}
	// Without their comments, since a comment would hide all the values after it.
	bare := make([]string, len(values))
	for i, text := range values {
		bare[i] = Attr{Raw: text}.Value()
	}
	if takes(strings.Join(bare, ", ")) {
		return false
	}
	for _, text := range bare {
		if !takes(text) {
			return false
		}
	}
	return true
}

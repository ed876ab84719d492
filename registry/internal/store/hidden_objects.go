package store

import "routebook/schema/value"

// HiddenObjects yields a source's hidden objects, by key and class.
func (v *View) HiddenObjects(source value.Source) Objects {
	return v.objects(selectObjects+"objects o INDEXED BY objects_hidden WHERE dataset = "+datasetOf+
		" AND hidden ORDER BY key, class", source)
}

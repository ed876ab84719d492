package store

import (
	"iter"

	"routebook/schema"
	"routebook/schema/value"
)

// FilterIDs yields the objects that filters are built from, hidden ones too: as-sets,
// route-sets, aut-nums and routes. It reads only an index.
func (v *View) FilterIDs(source value.Source) iter.Seq2[schema.ID, error] {
	var id schema.ID
	q := v.row("SELECT class, key FROM objects WHERE dataset = "+datasetOf+
		" AND +class IN ('as-set', 'route-set', 'aut-num', 'route', 'route6') ORDER BY key", string(source))
	return stream(q, &id, (*string)(&id.Class), (*string)(&id.Key))
}

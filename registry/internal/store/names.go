package store

import (
	"encoding/binary"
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

// AutNumsIn yields the aut-nums whose numbers lie in the span, by key. It steps through the index of keys.
func (v *View) AutNumsIn(source value.Source, span value.Span) Objects {
	first := binary.BigEndian.Uint32(span.First.AsSlice())
	last := binary.BigEndian.Uint32(span.Last.AsSlice())
	return v.objects(selectObjects+"objects o WHERE dataset = "+datasetOf+` AND key >= 'AS0' AND key < 'AS:'
		AND class = 'aut-num' AND CAST(substr(key, 3) AS INTEGER) BETWEEN ?2 AND ?3`, source, first, last)
}

package store

import (
	"iter"
	"net/netip"

	"routebook/schema"
	"routebook/schema/value"
)

// Marked is an object's ID, with the reasons why it is hidden.
type Marked struct {
	schema.ID
	Reasons Reasons
}

// OverlappingRoutes yields the routes for the prefix and inside it, and then those around it, hidden ones included.
func (v *View) OverlappingRoutes(source value.Source, prefix netip.Prefix) iter.Seq2[Marked, error] {
	found := Marked{ID: schema.ID{Class: schema.Route6}}
	if prefix.Addr().Is4() {
		found.Class = schema.Route
	}
	probes, blockSize := coveringProbes(found.Class, prefix)
	from := probes[len(probes)-blockSize:]
	to := appendBlock(nil, found.Class, value.PrefixSpan(prefix).Last, afterAllLengths)
	q := v.row(`SELECT o.key, o.hidden FROM blocks b CROSS JOIN objects o ON o.id = b.object
			WHERE b.dataset = `+datasetOf+` AND b.block BETWEEN ?2 AND ?3
		UNION ALL SELECT o.key, o.hidden FROM lengths
			CROSS JOIN blocks b ON b.dataset = `+datasetOf+` AND b.block = substr(?4, n * ?5 + 1, ?5)
			CROSS JOIN objects o ON o.id = b.object WHERE n < ?6`,
		string(source), from, to, probes, int64(blockSize), int64(prefix.Bits()))
	return stream(q, &found, (*string)(&found.Key), &found.Reasons)
}

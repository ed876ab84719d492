package store

import (
	"routebook/schema"
	"routebook/schema/value"
)

// The searches in this file read every key of a source, since no index leads to a class.

// CountClass returns how many objects of the class a source holds, hidden ones included.
func (v *View) CountClass(source value.Source, class schema.Class) (count int64, err error) {
	const statement = "SELECT count(*) FROM objects WHERE dataset = " + datasetOf + " AND class = ?2"
	_, err = v.row(statement, string(source), string(class)).scan(&count)
	return count, err
}

// SetsWithMbrsByRef yields the sets whose text mentions mbrs-by-ref, by key.
func (v *View) SetsWithMbrsByRef(source value.Source) Objects {
	return v.objects(selectObjects+"objects o WHERE dataset = "+datasetOf+`
		AND class IN ('as-set', 'route-set', 'rtr-set') AND instr(text, 'mbrs-by-ref:') ORDER BY key, class`,
		string(source))
}

package store

import (
	"iter"

	"routebook/schema"
	"routebook/schema/value"
)

// LiveDataset returns the dataset that holds the source's objects.
func (v *View) LiveDataset(source value.Source) (d Dataset, err error) {
	_, err = v.row("SELECT dataset FROM sources WHERE name = ?", source).scan(&d)
	return d, err
}

// Indexed is an object as the index of keys has it.
type Indexed struct {
	schema.ID
	Row Row
}

// RoutesAndAutNums yields the objects of a dataset that a filter can hide, by key. It reads only an index.
func (v *View) RoutesAndAutNums(d Dataset) iter.Seq2[Indexed, error] {
	var o Indexed
	q := v.row(`SELECT class, key, id FROM objects
		WHERE dataset = ? AND +class IN ('route', 'route6', 'aut-num') ORDER BY key`, d)
	return stream(q, &o, (*string)(&o.Class), (*string)(&o.Key), (*int64)(&o.Row))
}

// HiddenRoutes yields the hidden routes of an origin. It reads the index of all hidden ones.
func (v *View) HiddenRoutes(source value.Source, origin value.ASN) iter.Seq2[schema.ID, error] {
	var id schema.ID
	q := v.row(`SELECT class, key FROM objects INDEXED BY objects_hidden
		WHERE dataset = `+datasetOf+` AND hidden AND class IN ('route', 'route6')
		AND (key LIKE '%' || ?2 OR key LIKE '%' || ?2 || '/ML%')`,
		source, origin.String())
	return stream(q, &id, &id.Class, &id.Key)
}

// HiddenIDs returns the objects of a dataset that are hidden for any of the wanted reasons, each with all its reasons.
func (v *View) HiddenIDs(d Dataset, wanted Reasons) (map[schema.ID]Reasons, error) {
	var (
		id      schema.ID
		reasons Reasons
	)
	hidden := map[schema.ID]Reasons{}
	q := v.row(`SELECT class, key, hidden FROM objects INDEXED BY objects_hidden
		WHERE dataset = ? AND hidden AND hidden & ?`, d, int64(wanted))
	for err := range q.each((*string)(&id.Class), (*string)(&id.Key), &reasons) {
		if err != nil {
			return nil, err
		}
		hidden[id] = reasons
	}
	return hidden, nil
}

// HiddenCounts gives the number of objects that have exactly each set of reasons.
type HiddenCounts map[Reasons]int64

// Of returns the number of objects that have any of the reasons.
func (counts HiddenCounts) Of(wanted Reasons) (total int64) {
	for reasons, n := range counts {
		if reasons.Has(wanted) {
			total += n
		}
	}
	return total
}

// CountHidden counts a source's hidden objects. It reads only their index.
func (v *View) CountHidden(source value.Source) (HiddenCounts, error) {
	var (
		reasons Reasons
		n       int64
	)
	counts := HiddenCounts{}
	q := v.row(`SELECT hidden, count(*) FROM objects INDEXED BY objects_hidden
		WHERE dataset = `+datasetOf+` AND hidden GROUP BY hidden`, source)
	for err := range q.each(&reasons, &n) {
		if err != nil {
			return nil, err
		}
		counts[reasons] = n
	}
	return counts, nil
}

// SetLoadedReasons is SetReasons for a dataset that is not yet active, and has no journal.
func (tx *Tx) SetLoadedReasons(d Dataset, id schema.ID, reasons Reasons) (Object, error) {
	err := tx.exec("UPDATE objects SET hidden = ? WHERE dataset = ? AND key = ? AND class = ?",
		int64(reasons), d, id.Key, id.Class)
	if err != nil {
		return Object{}, err
	}
	return tx.objectIn(d, id)
}

// AddHiddenNotice keeps a text for the recipient's next letter on hidden routes.
func (tx *Tx) AddHiddenNotice(recipient string, route Row, text string) error {
	return tx.exec("INSERT INTO hidden_notices (recipient, object, text, checksum) VALUES (?, ?, ?, ?)",
		recipient, route, text, checksum(text))
}

// DropHiddenNotices withdraws the waiting notices of a route that is shown again.
func (tx *Tx) DropHiddenNotices(route Row) error {
	return tx.exec("DELETE FROM hidden_notices WHERE object = ?", route)
}

// HiddenNoticeRecipient returns any one address for which notices wait.
func (v *View) HiddenNoticeRecipient() (recipient string, found bool, err error) {
	found, err = v.row("SELECT recipient FROM hidden_notices LIMIT 1").scan(&recipient)
	return recipient, found, err
}

// TakeHiddenNotices removes all of a recipient's notices. It returns up to most of them, and their total.
func (tx *Tx) TakeHiddenNotices(recipient string, most int) (texts []string, total int, err error) {
	var text string
	q := tx.row("SELECT text FROM hidden_notices WHERE recipient = ? ORDER BY id LIMIT ?", recipient, most)
	if texts, err = collect(stream(q, &text, &text)); err != nil {
		return nil, 0, err
	}
	r, err := tx.change("DELETE FROM hidden_notices WHERE recipient = ?", recipient)
	return texts, int(r.rows), err
}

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

func (v *View) routeIDs(condition string, d Dataset) iter.Seq2[schema.ID, error] {
	var id schema.ID
	q := v.row("SELECT class, key FROM objects WHERE dataset = ? AND "+condition+" ORDER BY key", d)
	return stream(q, &id, (*string)(&id.Class), (*string)(&id.Key))
}

// RouteIDs yields all routes of a dataset by key. It reads only an index.
func (v *View) RouteIDs(d Dataset) iter.Seq2[schema.ID, error] {
	return v.routeIDs("+class IN ('route', 'route6')", d)
}

// HiddenRoutes yields the hidden routes of an origin. It reads the index of all hidden ones.
func (v *View) HiddenRoutes(source value.Source, origin value.ASN) iter.Seq2[schema.ID, error] {
	var id schema.ID
	q := v.row("SELECT class, key FROM objects INDEXED BY objects_hidden WHERE dataset = "+datasetOf+" AND hidden AND key LIKE '%' || ?2", source, origin.String())
	return stream(q, &id, &id.Class, &id.Key)
}

// HiddenIDs returns the hidden routes of a dataset.
func (v *View) HiddenIDs(d Dataset) (map[schema.ID]bool, error) {
	hidden := map[schema.ID]bool{}
	for id, err := range v.routeIDs("hidden", d) {
		if err != nil {
			return nil, err
		}
		hidden[id] = true
	}
	return hidden, nil
}

// SetLoadedHidden is SetHidden for a dataset that is not yet active, and has no journal.
func (tx *Tx) SetLoadedHidden(d Dataset, id schema.ID, hidden bool) (Object, error) {
	if err := tx.exec("UPDATE objects SET hidden = ? WHERE dataset = ? AND key = ? AND class = ?", hidden, d, id.Key, id.Class); err != nil {
		return Object{}, err
	}
	o, _, err := first(tx.objects(selectObjects+"objects o WHERE dataset = ? AND key = ? AND class = ?", d, id.Key, id.Class))
	return o, err
}

// AddHiddenNotice keeps a text for the recipient's next letter on hidden routes.
func (tx *Tx) AddHiddenNotice(recipient string, route Row, text string) error {
	return tx.exec("INSERT INTO hidden_notices (recipient, object, text) VALUES (?, ?, ?)", recipient, route, text)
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

// TakeHiddenNotices removes all of a recipient's notices. It returns the first few, and how many there were.
func (tx *Tx) TakeHiddenNotices(recipient string, few int) (texts []string, total int, err error) {
	var text string
	q := tx.row("SELECT text FROM hidden_notices WHERE recipient = ? ORDER BY id LIMIT ?", recipient, few)
	if texts, err = collect(stream(q, &text, &text)); err != nil {
		return nil, 0, err
	}
	r, err := tx.change("DELETE FROM hidden_notices WHERE recipient = ?", recipient)
	return texts, int(r.rows), err
}

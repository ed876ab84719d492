package store

import (
	"fmt"
	"iter"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Row identifies a stored object while it exists. Rows rise in order of creation.
type Row int64

// Object is the current version of a stored object.
type Object struct {
	schema.ID
	Row     Row
	Reasons Reasons // why it is hidden
	Serial  Serial
	Changed time.Time

	text     string
	checksum int64 // as it was read; not set in an object that is about to be written
	message  int64 // see Change.Message; set only in an object that is about to be written
}

// verify returns an error if the text that was read is not the one that was written.
func (o *Object) verify() error {
	if checksum(o.text) != o.checksum {
		return damaged("the stored %s", o.ID)
	}
	return nil
}

// Hidden reports whether the object must stay out of answers.
func (o Object) Hidden() bool { return o.Reasons != 0 }

// Masked returns the text as it may be published.
func (o Object) Masked() string { return schema.Mask(o.text) }

// Unmasked returns the object with its hashes. It must not leave the server.
func (o Object) Unmasked() (*schema.Object, error) {
	parsed, err := schema.Parse(o.text)
	if err != nil {
		return nil, fmt.Errorf("the stored %s is damaged: %w", o.ID, err)
	}
	return parsed, nil
}

// Size returns the length of the text in bytes.
func (o Object) Size() int { return len(o.text) }

// selectObjects starts a statement for objects, in which the table is called o.
const selectObjects = "SELECT o.id, o.class, o.key, o.hidden, o.serial, o.changed, o.text, o.checksum FROM "

func (v *View) objects(statement string, args ...any) iter.Seq2[Object, error] {
	var o Object
	return stream(v.row(statement, args...).verified(o.verify), &o,
		(*int64)(&o.Row), (*string)(&o.Class), (*string)(&o.Key), &o.Reasons,
		(*int64)(&o.Serial), (*unixTime)(&o.Changed), &o.text, &o.checksum)
}

// first returns the first of the objects, and whether there is one.
func first(objects iter.Seq2[Object, error]) (Object, bool, error) {
	for o, err := range objects {
		return o, err == nil, err
	}
	return Object{}, false, nil
}

// Object returns the object with the ID, hidden or not.
func (v *View) Object(source value.Source, id schema.ID) (o Object, found bool, err error) {
	return first(v.objects(selectObjects+"objects o WHERE dataset = "+datasetOf+" AND key = ?2 AND class = ?3",
		string(source), string(id.Key), string(id.Class)))
}

// objectIn is Object for a dataset that need not be live. The object must exist.
func (v *View) objectIn(d Dataset, id schema.ID) (Object, error) {
	const statement = selectObjects + "objects o WHERE dataset = ? AND key = ? AND class = ?"
	o, _, err := first(v.objects(statement, d, id.Key, id.Class))
	return o, err
}

// Has reports whether there is an object with the ID, without reading it.
func (v *View) Has(source value.Source, id schema.ID) (bool, error) {
	return v.row("SELECT id FROM objects WHERE dataset = "+datasetOf+" AND key = ?2 AND class = ?3",
		string(source), string(id.Key), string(id.Class)).scan(new(int64))
}

// ObjectsByKey returns the objects of any class that have the key.
func (v *View) ObjectsByKey(source value.Source, key schema.Key) ([]Object, error) {
	const statement = selectObjects + "objects o WHERE dataset = " + datasetOf + " AND key = ?2 ORDER BY class"
	return collect(v.objects(statement, string(source), string(key)))
}

// Objects yields a source's objects that come after the ID, by key and class. The zero ID starts at the first.
func (v *View) Objects(source value.Source, after schema.ID) iter.Seq2[Object, error] {
	return v.objects(selectObjects+"objects o WHERE dataset = "+datasetOf+
		" AND (key, class) > (?2, ?3) ORDER BY key, class", source, after.Key, after.Class)
}

// Lookup yields the objects after the row that have the inverse key, in order of their rows.
func (v *View) Lookup(source value.Source, l schema.Lookup, after Row) iter.Seq2[Object, error] {
	return v.objects(selectObjects+`lookups l CROSS JOIN objects o ON o.id = l.object
		WHERE l.dataset = `+datasetOf+` AND l.value = ?2 AND l.attr = ?3 AND l.object > ?4 ORDER BY l.object`,
		source, l.Value, l.Attr, after)
}

// Referrer is an object that names another in an attribute.
type Referrer struct {
	schema.ID
	Attr schema.AttrName
}

// Referrers yields the objects that have the key as an inverse key of any attribute.
func (v *View) Referrers(source value.Source, key schema.Key) iter.Seq2[Referrer, error] {
	var r Referrer
	q := v.row(`SELECT o.class, o.key, l.attr FROM lookups l CROSS JOIN objects o ON o.id = l.object
		WHERE l.dataset = `+datasetOf+` AND l.value = ?2`, source, key)
	return stream(q, &r, &r.Class, &r.Key, &r.Attr)
}

// SetInput is an object as far as set resolution needs it.
type SetInput struct {
	schema.ID
	Text string // empty for a route or aut-num without member-of
}

// SetInputs yields the source's visible routes, as-sets, route-sets,
// member-of-as-set objects and aut-nums.
func (v *View) SetInputs(source value.Source) iter.Seq2[SetInput, error] {
	var (
		in  SetInput
		sum int64
	)
	verify := func() error {
		if in.Text != "" && checksum(in.Text) != sum {
			return damaged("the stored %s of %s", in.ID, source)
		}
		return nil
	}
	// The unary plus asks for a scan in table order, which beats the index for a whole source.
	q := v.row(`SELECT class, key, checksum,
			iif(class IN ('route', 'route6', 'aut-num') AND NOT instr(text, 'member-of:'), '', text)
		FROM objects WHERE +dataset = `+datasetOf+` AND NOT hidden
		AND class IN ('route', 'route6', 'aut-num', 'as-set', 'route-set', 'member-of-as-set')`, source)
	return stream(q.verified(verify), &in, (*string)(&in.Class), (*string)(&in.Key), &sum, &in.Text)
}

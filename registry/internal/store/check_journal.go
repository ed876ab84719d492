package store

import (
	"math"

	"routebook/schema"
)

// checkJournal checks that the serials have no gap, and that each entry may be published.
func (c *checker) checkJournal() error {
	last, err := c.lastUnstaged(c.source.Name, math.MaxInt64)
	if err != nil {
		return err
	}
	next := c.oldest
	for e, err := range c.Journal(c.source.Name, math.MinInt64, last) {
		if err != nil {
			return err
		}
		if err := c.ctx.Err(); err != nil {
			return err
		}
		c.verdict.Entries++
		if e.Serial != next {
			c.fault("journal", "the serials from %d to %d are missing", next, e.Serial-1)
		}
		next = e.Serial + 1
		c.checkPublicText("journal", "an entry for", e.ID, e.Text)
	}
	if next != c.source.Serial+1 {
		c.fault("journal", "it ends at serial %d, but the source is at %d", next-1, c.source.Serial)
	}
	return nil
}

// checkPublicText checks a text that anyone may be given.
func (c *checker) checkPublicText(part, which string, id schema.ID, text string) {
	if c.parse(part, which, id, text) != nil && schema.Mask(text) != text {
		c.fault(part, "%s %s holds a password hash", which, id)
	}
}

func (c *checker) entry(serial Serial) (Entry, bool, error) {
	for e, err := range c.Journal(c.source.Name, serial, serial) {
		return e, err == nil, err
	}
	return Entry{}, false, nil
}

// checkLastEntries checks that a mirror that followed the journal holds what we publish.
func (c *checker) checkLastEntries() error {
	var serial Serial
	// SQLite groups in a temporary file, so this needs little memory.
	q := c.row("SELECT max(serial) FROM journal WHERE source = ? AND serial <= ? GROUP BY key, class",
		c.source.Name, c.source.Serial)
	return c.eachRow(q, func() error {
		e, _, err := c.entry(serial)
		if err != nil {
			return err
		}
		o, exists, err := c.Object(c.source.Name, e.ID)
		if err != nil {
			return err
		}
		visible := exists && !o.Hidden()
		switch {
		case e.Deleted && visible:
			c.fault("journal", "serial %d deletes %s, which is still published", serial, e.ID)
		case !e.Deleted && o.Hidden():
			c.fault("journal", "serial %d adds %s, which is not published: it is %s", serial, e.ID, o.Reasons)
		case !e.Deleted && !visible:
			c.fault("journal", "serial %d adds %s, which is not published", serial, e.ID)
		case !e.Deleted && e.Text != o.Masked():
			c.fault("journal", "serial %d is the last for %s, and its text is not the object's", serial, e.ID)
		}
		return nil
	}, &serial)
}

// checkVersion checks a current or former version against the entry that its serial names.
func (c *checker) checkVersion(part string, o Object, deletion bool) error {
	if o.Serial > c.source.Serial {
		c.fault(part, "%s has the serial %d, but the source is at %d", o.ID, o.Serial, c.source.Serial)
		return nil
	}
	if o.Serial < c.oldest {
		return nil
	}
	e, found, err := c.entry(o.Serial)
	switch {
	case !found: // checkJournal reports the gap
	case e.ID == o.ID && e.Deleted && !deletion && canBeFiltered(o.Class): // the change hid it
	case e.ID != o.ID || e.Deleted != deletion || e.Text != o.Masked():
		c.fault(part, "the version of %s at serial %d differs from the journal", o.ID, o.Serial)
	}
	return err
}

// checkHistory checks each former version.
func (c *checker) checkHistory() error {
	var (
		o        Object
		deletion bool
	)
	q := c.row("SELECT class, key, deleted, serial, text FROM history WHERE +source = ?", c.source.Name)
	return c.eachRow(q, func() error {
		c.verdict.Versions++
		c.checkPublicText("history", "a version of", o.ID, o.text)
		return c.checkVersion("history", o, deletion)
	}, &o.Class, &o.Key, &deletion, &o.Serial, &o.text)
}

// checkLostVersions finds journal entries for which there is neither a current nor a former version.
func (c *checker) checkLostVersions() error {
	first := max(c.oldest, c.lastMirrored+1)
	if first > c.source.Serial {
		return nil
	}
	var serial Serial
	q := c.row(`SELECT serial FROM journal WHERE source = ?1 AND serial BETWEEN ?3 AND ?4
		EXCEPT SELECT serial FROM history WHERE +source = ?1 AND serial >= ?3
		EXCEPT SELECT serial FROM objects WHERE +dataset = ?2 AND serial >= ?3`,
		c.source.Name, c.source.dataset, first, c.source.Serial)
	return c.eachRow(q, func() error {
		e, _, err := c.entry(serial)
		if err != nil {
			return err
		}
		// An object of any class is hidden and shown without getting a new version.
		if repeats, err := c.repeatsEarlierVersion(e); err != nil || repeats {
			return err
		}
		c.fault("history", "it lacks the version of %s at serial %d", e.ID, serial)
		return nil
	}, &serial)
}

// repeatsEarlierVersion reports whether the entry has the text of a version with a lower serial.
func (c *checker) repeatsEarlierVersion(e Entry) (bool, error) {
	o, exists, err := c.Object(c.source.Name, e.ID)
	if err != nil {
		return false, err
	}
	if exists && o.Serial < e.Serial && o.Masked() == e.Text {
		return true, nil
	}
	return c.row("SELECT 1 FROM history WHERE source = ? AND key = ? AND class = ? AND serial < ? AND text = ?",
		c.source.Name, e.Key, e.Class, e.Serial, e.Text).scan(new(int))
}

// canBeFiltered reports whether objects of the class can be hidden for other reasons than a suspension.
func canBeFiltered(class schema.Class) bool { return class.IsRoute() || class == schema.AutNum }

// checkReasons reports an object that is hidden for a reason that its class cannot have.
func (c *checker) checkReasons(o Object) {
	possible := Suspended
	switch {
	case o.Class.IsRoute():
		possible = AnyReason
	case o.Class == schema.AutNum:
		possible |= ASNOutOfScope
	}
	switch wrong := o.Reasons &^ possible; {
	case wrong.Has(^AnyReason):
		c.fault("objects", "%s is hidden for an unknown reason", o.ID)
	case wrong != 0:
		c.fault("objects", "%s is hidden as %s, which it cannot be", o.ID, wrong)
	}
}

package nrtm

import (
	"context"
	"fmt"
	"iter"
	"strconv"
	"unique"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/internal/store"
)

// cursor walks a journal, a page at a time.
type cursor struct {
	reg       *registry.Registry
	pageReads *semaphore.Weighted
	filter    filter
	version   int
	follow    bool // last moves with the journal

	epoch      store.Epoch
	next, last store.Serial
	page       []byte
	// large, if set, is an object that follows the page. Followers all get it at the
	// same moment, so it is interned: they share one copy.
	large unique.Handle[string]
}

// sendLarge sends the page and the large object after it, and leaves the entry's end as the page.
func (c *cursor) sendLarge(out output) error {
	if c.large == (unique.Handle[string]{}) {
		return nil
	}
	rest := c.large.Value()
	for rest != "" {
		n := min(len(rest), pageBytes)
		c.page = append(c.page, rest[:n]...)
		if err := out.send(c.page); err != nil {
			return err
		}
		c.page = c.page[:0]
		rest = rest[n:]
	}
	c.page = append(c.page, '\n')
	c.large = unique.Handle[string]{}
	return nil
}

// fill adds entries to the page. It fails if the journal has lost them since the previous page.
func (c *cursor) fill(ctx context.Context) error {
	if err := c.pageReads.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.pageReads.Release(1)
	return c.reg.Read(ctx, func(v *store.View) error {
		journal, err := boundsOf(v, c.filter.source)
		if err != nil {
			return err
		}
		if journal.Epoch != c.epoch || journal.oldest > c.next {
			return missingSerials(c.next, journal.oldest, journal)
		}
		if c.follow {
			c.last = journal.Serial
		}
		read := 0
		for e, err := range entries(v, journal.Source, c.next, c.last) {
			if err != nil {
				return err
			}
			c.add(e)
			c.next++
			read += len(e.Text)
			if read >= pageBytes {
				return nil
			}
		}
		return nil
	})
}

// entries yields every entry from first to last, or ends in an error.
func entries(v *store.View, s store.Source, first, last store.Serial) iter.Seq2[store.Entry, error] {
	return func(yield func(store.Entry, error) bool) {
		next := first
		for e, err := range v.Journal(s.Name, first, last) {
			if err == nil && e.Serial != next {
				break
			}
			next++
			if !yield(e, err) || err != nil {
				return
			}
		}
		if next <= last {
			yield(store.Entry{}, fmt.Errorf(`the journal of %s lacks serial %d: run "routebook check"`, s.Name, next))
		}
	}
}

// add puts one journal entry on the page, as an ADD or DEL.
func (c *cursor) add(e store.Entry) {
	text, shown := c.filter.apply(e.Class, e.Text)
	if !shown {
		if c.version != 1 {
			return
		}
		// A version 1 client counts operations to know its serial, so it gets one that changes nothing.
		text = c.filter.placeholder()
		e.Deleted = true
	}
	if e.Deleted {
		c.page = append(c.page, "DEL"...)
	} else {
		c.page = append(c.page, "ADD"...)
	}
	if c.version != 1 {
		c.page = append(c.page, ' ')
		c.page = strconv.AppendInt(c.page, int64(e.Serial), 10)
	}
	c.page = append(c.page, "\n\n"...)
	if len(e.Text) >= pageBytes { // fill ends the page after an entry of this size
		c.large = unique.Make(text)
		return
	}
	c.page = append(c.page, text...)
	c.page = append(c.page, '\n')
}

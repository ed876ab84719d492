package load

import (
	"context"
	"slices"

	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// chunkRows is how many rows of a load go into one commit. Submissions get their turn between chunks.
const chunkRows = 20_000

// RepeatedKey is the Reason of the Notice on an object whose key has been loaded before.
const RepeatedKey = "it replaces an earlier object with the same key"

// chunk is the objects of one commit.
type chunk struct {
	records []store.Record
	origins []origin // one for each record
	rows    int

	// The write sets these.
	repeats []int // the records that replaced an earlier one with their key
	err     error
}

// origin is what must be known of a record after it is written.
type origin struct {
	file   string
	line   int
	id     schema.ID
	hidden bool
}

func (c *chunk) add(record store.Record, from origin) {
	c.records = append(c.records, record)
	c.origins = append(c.origins, from)
	c.rows += record.Weight()
}

// flush starts to write the chunk, so that the caller can go on reading while it is written.
func (l *Loader) flush(ctx context.Context) error {
	if err := l.awaitChunk(); err != nil {
		return err
	}
	c := l.chunk
	l.chunk = chunk{}
	written := make(chan chunk, 1)
	l.writing = written
	dataset := l.loaded.Dataset
	go func() {
		c.err = l.target.Store.Write(ctx, func(tx *store.Tx) (err error) {
			c.repeats, err = tx.Load(dataset, c.records, l.target.Settings.Now())
			return err
		})
		written <- c
	}()
	return ctx.Err()
}

// awaitChunk waits for the chunk that is being written, if there is one, and counts its objects.
func (l *Loader) awaitChunk() error {
	if l.writing == nil {
		return nil
	}
	c := <-l.writing
	l.writing = nil
	for i, from := range c.origins {
		if _, repeat := slices.BinarySearch(c.repeats, i); repeat {
			l.notify(Notice{
				File:   from.file,
				Line:   from.line,
				Object: wording.OneLine(from.id.String()),
				Reason: RepeatedKey,
			})
			continue
		}
		l.loaded.Totals.Objects++
		if from.hidden {
			l.loaded.Totals.Hidden++
		}
	}
	return c.err
}

package store

import (
	"slices"
	"strings"
)

// bulkRows is how many rows one statement inserts. Crossing into C costs more than a row does.
const bulkRows = 64

// bulk gathers rows into multi-row statements. The Tx keeps the first error, and flush returns it.
type bulk struct {
	tx      *Tx
	head    string // the statement up to VALUES
	tuple   string // the placeholders of one row
	full    string // the statement for bulkRows rows
	args    []any  // the shared arguments, then those of the waiting rows
	shared  int    // how many arguments are common to all rows
	rows    int    // how many rows wait
	written int64  // how many rows have been inserted
}

func (tx *Tx) bulk(head, tuple string, shared ...any) *bulk {
	b := &bulk{tx: tx, head: head, tuple: tuple, args: slices.Clone(shared), shared: len(shared)}
	b.full = b.statement(bulkRows)
	return b
}

func (b *bulk) statement(rows int) string {
	return b.head + " VALUES " + strings.Repeat(b.tuple+", ", rows-1) + b.tuple
}

func (b *bulk) add(row ...any) {
	b.args = append(b.args, row...)
	b.rows++
	if b.rows == bulkRows {
		b.run(b.full)
	}
}

func (b *bulk) run(statement string) {
	r, _ := b.tx.change(statement, b.args...) // flush returns the error
	b.written += r.rows
	b.args = b.args[:b.shared]
	b.rows = 0
}

func (b *bulk) flush() error {
	if b.rows > 0 {
		b.run(b.statement(b.rows))
	}
	return b.tx.err
}

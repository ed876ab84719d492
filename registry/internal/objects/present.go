package objects

import (
	"maps"

	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema/value"
)

// Marks says where each of some sources stands in its journal.
type Marks = map[value.Source]store.Mark

// present is one state of the set index, and the serials that it has reached. It never changes.
type present struct {
	index *sets.Index
	marks Marks
}

// Present returns a copy of the set index, and where it stands in each journal. A snapshot of the
// store that is taken afterwards has all those entries, and perhaps later ones. It needs BuildIndex.
// The caller must change neither result.
func (w *Writer) Present() (*sets.Index, Marks) {
	p := w.present.Load()
	return p.index, p.marks
}

// advancePresent follows a change of the set index. Only BuildIndex and the store's writer call it.
func (w *Writer) advancePresent(moved Marks) {
	if old := w.present.Load(); old != nil {
		all := maps.Clone(old.marks)
		maps.Copy(all, moved)
		moved = all
	}
	w.present.Store(&present{index: w.index.Copy(), marks: moved})
}

// addMark adds the source's mark, unless it is there already.
func addMark(marks Marks, name value.Source, read func(value.Source) (store.Source, error)) error {
	if _, known := marks[name]; known {
		return nil
	}
	source, err := read(name)
	marks[name] = store.Mark{Epoch: source.Epoch, Serial: source.Serial}
	return err
}

// noteMarks records where the sources that the transaction has changed now stand.
func (tx *Tx) noteMarks() error {
	tx.marks = Marks{}
	for _, c := range tx.changes {
		if err := addMark(tx.marks, c.Source, tx.Source); err != nil {
			return err
		}
	}
	for _, source := range tx.reloaded {
		if err := addMark(tx.marks, source.name, tx.Source); err != nil {
			return err
		}
	}
	return nil
}

package store

import (
	"routebook/schema"
	"routebook/schema/value"
)

// An aggregate is a route that an extended creation made. The table pieces has the objects that consented to it.
// The column objects.aggregate marks it, so that the creation of a route beneath another need not read that table.

// SavePieces records the pieces of an aggregate that has just been stored.
func (tx *Tx) SavePieces(source value.Source, aggregate schema.ID, pieces []schema.ID) error {
	if len(pieces) == 0 {
		return nil
	}
	for _, piece := range pieces {
		err := tx.exec("INSERT INTO pieces VALUES (?, ?, ?, ?, ?)",
			source, aggregate.Key, aggregate.Class, piece.Key, piece.Class)
		if err != nil {
			return err
		}
	}
	return tx.exec("UPDATE objects SET aggregate = 1 WHERE dataset = "+datasetOf+" AND key = ?2 AND class = ?3",
		source, aggregate.Key, aggregate.Class)
}

// Pieces returns the pieces of a route that still exist, hidden ones included.
func (v *View) Pieces(source value.Source, aggregate schema.ID) ([]Marked, error) {
	var piece Marked
	q := v.row(`SELECT o.class, o.key, o.hidden FROM pieces p
		CROSS JOIN objects o ON o.dataset = `+datasetOf+` AND o.key = p.piece_key AND o.class = p.piece_class
		WHERE p.source = ?1 AND p.key = ?2 AND p.class = ?3`, source, aggregate.Key, aggregate.Class)
	return collect(stream(q, &piece, &piece.Class, &piece.Key, &piece.Reasons))
}

// AggregatesOf returns the aggregates that the object is a piece of.
func (v *View) AggregatesOf(source value.Source, piece schema.ID) ([]schema.ID, error) {
	var id schema.ID
	q := v.row(`SELECT class, key FROM pieces INDEXED BY pieces_by_piece
		WHERE source = ? AND piece_key = ? AND piece_class = ?`, source, piece.Key, piece.Class)
	return collect(stream(q, &id, &id.Class, &id.Key))
}

// ForgetPieces is for an object that is deleted. A later one with its key is neither an aggregate nor a piece.
func (tx *Tx) ForgetPieces(source value.Source, id schema.ID) error {
	if _, holdsAddresses := id.Span(); !holdsAddresses {
		return nil
	}
	err := tx.exec("DELETE FROM pieces WHERE source = ? AND key = ? AND class = ?", source, id.Key, id.Class)
	if err != nil {
		return err
	}
	return tx.exec(`DELETE FROM pieces INDEXED BY pieces_by_piece
		WHERE source = ? AND piece_key = ? AND piece_class = ?`, source, id.Key, id.Class)
}

// carryPiecesOver keeps the aggregates and pieces that a source's new dataset has too, and forgets the others.
func (tx *Tx) carryPiecesOver(source value.Source, d Dataset) error {
	err := tx.exec(`DELETE FROM pieces AS p WHERE source = ?1 AND NOT (
		EXISTS (SELECT 1 FROM objects WHERE dataset = ?2 AND key = p.key AND class = p.class) AND
		EXISTS (SELECT 1 FROM objects WHERE dataset = ?2 AND key = p.piece_key AND class = p.piece_class))`,
		source, d)
	if err != nil {
		return err
	}
	return tx.exec(`UPDATE objects SET aggregate = 1 WHERE id IN (SELECT o.id FROM pieces p
		CROSS JOIN objects o ON o.dataset = ?2 AND o.key = p.key AND o.class = p.class WHERE p.source = ?1)`,
		source, d)
}

package store

import (
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// PieceLink says that an object is a piece of an aggregate. See pieces.go.
type PieceLink struct {
	Aggregate schema.ID `json:"aggregate"`
	Piece     schema.ID `json:"piece"`
}

// PieceLinks returns what ForgetPieces would forget of an object.
func (v *View) PieceLinks(source value.Source, id schema.ID) ([]PieceLink, error) {
	if _, holdsAddresses := id.Span(); !holdsAddresses {
		return nil, nil
	}
	var link PieceLink
	q := v.row(`SELECT class, key, piece_class, piece_key FROM pieces WHERE source = ?1 AND key = ?2 AND class = ?3
		UNION ALL SELECT class, key, piece_class, piece_key FROM pieces INDEXED BY pieces_by_piece
			WHERE source = ?1 AND piece_key = ?2 AND piece_class = ?3`, source, id.Key, id.Class)
	return collect(stream(q, &link, &link.Aggregate.Class, &link.Aggregate.Key, &link.Piece.Class, &link.Piece.Key))
}

// RestorePieceLink brings back a link that a message removed. It does nothing if either object is
// gone, or has been deleted by a later message: an object that was created later is no piece.
func (tx *Tx) RestorePieceLink(source value.Source, link PieceLink, message int64) error {
	for _, id := range []schema.ID{link.Aggregate, link.Piece} {
		exists, err := tx.Has(source, id)
		if err != nil || !exists {
			return err
		}
		versions, err := tx.Versions(source, id)
		deletedLater := func(v Version) bool { return v.Deleted && v.Message > message }
		if err != nil || slices.ContainsFunc(versions, deletedLater) {
			return err
		}
	}
	links, err := tx.PieceLinks(source, link.Piece)
	if err != nil || slices.Contains(links, link) {
		return err
	}
	return tx.SavePieces(source, link.Aggregate, []schema.ID{link.Piece})
}

package store

import (
	"testing"

	"routebook/schema"
)

func TestNoStatementOnPiecesScansATable(t *testing.T) {
	id := changeOf("route: 192.0.2.0/25\norigin: AS1").ID
	statements, found := scans(t, func(tx *Tx) {
		_ = tx.SavePieces(testSource, id, []schema.ID{id})
		_, _ = tx.Pieces(testSource, id)
		_, _ = tx.AggregatesOf(testSource, id)
		_ = tx.ForgetPieces(testSource, id)
	})
	if len(found) > 0 || statements < 6 {
		t.Errorf("of %d statements, these scan: %q", statements, found)
	}
}

package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mattn/go-sqlite3"

	"routebook/schema"
	"routebook/schema/value"
)

// explainer is a connection that notes SQLite's plan for each statement that it runs.
type explainer struct {
	*sqlite3.SQLiteConn
	plans map[string][]string
}

func (e explainer) Connect(context.Context) (driver.Conn, error) { return e, nil }
func (e explainer) Driver() driver.Driver                        { return &sqlite3.SQLiteDriver{} }

func (e explainer) explain(ctx context.Context, query string, args []driver.NamedValue) error {
	rows, err := e.SQLiteConn.QueryContext(ctx, "EXPLAIN QUERY PLAN "+query, args)
	if err != nil {
		return err
	}
	defer rows.Close()
	e.plans[query] = nil
	for row := make([]driver.Value, 4); ; {
		if err := rows.Next(row); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		e.plans[query] = append(e.plans[query], row[3].(string))
	}
}

func (e explainer) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if err := e.explain(ctx, query, args); err != nil {
		return nil, err
	}
	return e.SQLiteConn.ExecContext(ctx, query, args)
}

func (e explainer) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if err := e.explain(ctx, query, args); err != nil {
		return nil, err
	}
	return e.SQLiteConn.QueryContext(ctx, query, args)
}

// Reading these is bounded: two tables of fixed size, and what is no table.
var boundedScan = regexp.MustCompile(`^SCAN (inbox_load|lengths|json_each|CONSTANT ROW|\(subquery)`)

// wholeSource is a search that an index narrows only to a source, or not at all.
var wholeSource = regexp.MustCompile(`^SCAN |AUTOMATIC|\((dataset|source)=\?\)$`)

// scans returns the steps of the work's statements whose cost grows with the database.
func scans(t *testing.T, work func(*Tx)) (statements int, found []string) {
	f := newFixture(t)
	f.fillWithHistory()
	raw, err := explainer{}.Driver().Open(f.path + "?_foreign_keys=on")
	noError(t, err)
	e := explainer{SQLiteConn: raw.(*sqlite3.SQLiteConn), plans: map[string][]string{}}
	noError(t, e.RegisterFunc("checksum", checksumOfColumns, true))
	db := sql.OpenDB(e)
	defer db.Close()
	conn, err := db.Conn(t.Context())
	noError(t, err)
	defer conn.Close()
	tx := &Tx{View: &View{conn: conn}, index: f.index, sources: map[value.Source]*openSource{}}
	noError(t, tx.Try(func() error { work(tx); return nil })) // a failure sticks, so the work need not look
	for query, steps := range e.plans {
		for _, step := range steps {
			if wholeSource.MatchString(step) && !boundedScan.MatchString(step) {
				found = append(found, step+" in "+query)
			}
		}
	}
	return len(e.plans), found
}

func TestNoUpdateScansATable(t *testing.T) {
	const route = "route: 192.0.2.0/25\norigin: AS1"
	id := changeOf(route).ID
	span, _ := changeOf("inetnum: 192.0.0.0 - 192.0.255.255").ID.Span()
	statements, found := scans(t, func(tx *Tx) {
		_ = applyAll(tx, changeOf(route), changeOf(route+"\nmnt-by: A-MNT"), changeOf(route))
		o, _, _ := tx.Object(testSource, id)
		_ = tx.SetReasons(testSource, o, RPKIInvalid, testTime)
		_ = applyAll(tx, deletionOf(route))
		_, _ = tx.ObjectsByKey(testSource, id.Key)
		_, _ = collect(tx.Lookup(testSource, schema.Lookup{Attr: schema.AttrMntBy, Value: "A-MNT"}, 0))
		_, _ = collect(tx.Referrers(testSource, "A-MNT"))
		_, _ = tx.Straddling(testSource, schema.Inetnum, span)
		_, _ = tx.Children(testSource, schema.Inetnum, span, 10)
		_, _ = tx.KeyUsed(testSource, "A1-TEST")
		_, _, _ = tx.LastDeletion(testSource, []schema.ID{id})
		_, _ = tx.Versions(testSource, id)
		_, _ = tx.NextAuditID()
		_, _ = tx.PieceLinks(testSource, id)
		_, _ = collect(tx.Journal(testSource, 12, 14))

		_, _ = tx.Spent(Digest{})
		_ = tx.Spend(Digest{}, testTime)
		request := Request{ID: id, Source: testSource, Expires: testTime.Add(time.Hour)}
		_ = tx.SaveRequest(request, []Approval{{Maintainer: "A-MNT"}})
		_, _ = tx.RequestsFor(testSource, id, testTime)
		_, _ = tx.CountRequests(testSource, "A-MNT", testTime)
		_, _ = tx.Approvals(Digest{}, testTime)
		_, _ = tx.RequestsWith(Request{Group: Digest{1}}, testTime)
		_ = tx.DeclineRequest(Digest{}, "A-MNT")
		_, _ = tx.Decliners(Digest{})
		_ = tx.DropRequest(Digest{})
		_ = tx.DropRequests(testSource, id)
		_, _ = tx.Audit(AuditRecord{})

		_, _, _ = tx.InboxLoad()
		mail, _ := tx.Receive(Incoming{}, testTime)
		_, _, _ = tx.NextIncoming(testTime, []string{"a@example.net"})
		_ = tx.CountAttempt(mail)
		_ = tx.Postpone(Inbox, Setback{ID: mail, Due: testTime})
		_, _ = tx.Consume(mail)
		_ = tx.Post(Letter{}, testTime)
		_, _ = tx.DueLetters(testTime, 1, 1)
		_, _ = tx.RemoveMail(Outbox, 1)
	})
	if len(found) > 0 || statements < 40 {
		t.Errorf("of %d statements, these scan:\n%s", statements, strings.Join(found, "\n"))
	}
	if _, found := scans(t, func(tx *Tx) { _, _ = collect(tx.SetInputs(testSource)) }); len(found) != 1 {
		t.Errorf("a statement that reads every object went unnoticed: %q", found)
	}
}

package mailupdates

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestAMailThatFailedIsNotOvertakenByItsAuthor(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.pipe(plain(set("AS-X", "descr: large") + password))
	o.pipe(plain(set("AS-X", "descr: small") + password))
	o.pipe(letterFrom("bob@b.example", "\n"+set("AS-OTHER")+password))
	o.deliver(o.maildir())
	failed := false
	o.processWith(func(_ context.Context, body string) error {
		if strings.Contains(body, "large") && !failed {
			failed = true
			return errors.New("the disk is full")
		}
		return nil
	})
	expect(t, o.collect(1)[0].body, "AS-OTHER")
	o.Clock.Advance(time.Hour)
	o.collect(2)
	expect(t, o.Send(regtest.Local, set("AS-X")+password, registry.DryRun).Results[0].Diff, "small")
}

func TestAMailThatIsDueAgainGoesBeforeItsAuthorsNext(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.pipe(plain("first"))
	o.pipe(plain("second"))
	o.pipe(letterFrom("bob@b.example", "\nother"))
	// Bob's is the first of the postponed mails, and Ann's second is the first of the new ones.
	postponed := []registry.Setback{{ID: 1, Due: o.Now()}, {ID: 3, Due: o.Now().Add(-time.Minute)}}
	must(0, o.SettleMail(t.Context(), registry.Inbox, registry.Settlement{Setbacks: postponed}))(t)
	next, found, err := o.NextMail(t.Context(), nil)
	if err != nil || !found || next.ID == 2 {
		t.Errorf("the next mail is %d: %v", next.ID, err)
	}
}

func TestDamagedMailIsLeftToTheOperator(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.pipe(plain(set("AS-X") + password))
	o.post(registry.Letter{To: author, Subject: "notice", Body: "AS-X"})
	db := must(sql.Open("sqlite3", filepath.Join(o.Config.Dir, "routebook.db")))(t)
	defer db.Close()
	must(db.Exec(`UPDATE inbox SET raw = CAST(replace(raw, 'AS-X', 'AS-Y') AS BLOB);
		UPDATE outbox SET body = 'AS-Y'`))(t)
	o.process()
	o.deliver(o.maildir())
	o.waitForDepths(registry.MailDepths{Failed: 2})
	expect(t, o.collect(1)[0].body, "Nothing was changed", "!AS-Y")
}

package registry_test

import (
	"context"
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"routebook/testdata/regtest"
)

// withExpiringROA has a hidden route, whose ROA expires an hour after the clock's start.
func withExpiringROA(t *testing.T) *rpkiFixture {
	f := newRPKIFixture(t, "10.0.0.0/8 8 AS1")
	f.Put(rpkiRoute("TEST", "192.0.2.0/24"))
	const format = `{"roas":[{"asn":2,"prefix":"192.0.2.0/24","maxLength":24,"expires":%d},
		{"asn":2,"prefix":"198.51.100.0/24","maxLength":24,"expires":%d}]}`
	f.write(f.file, fmt.Sprintf(format, regtest.Start.Add(time.Hour).Unix(), regtest.Start.Unix()-1))
	f.must(f.RefreshROAs(t.Context()))
	f.Put(rpkiRoute("TEST", "198.51.100.0/24")) // its ROA had expired when it came
	f.wantHidden("TEST", "192.0.2.0/24")
	f.catchUp()
	return f
}

func TestAnExpiredROADoesNotCount(t *testing.T) {
	for name, notice := range map[string]func(f *rpkiFixture){
		"at a refresh of the same file": func(f *rpkiFixture) { f.must(f.RefreshROAs(f.t.Context())) },
		"at a refresh that fails": func(f *rpkiFixture) {
			f.write(f.file, "{")
			f.says(fmt.Sprint(f.RefreshROAs(f.t.Context())), "cut short")
		},
		"after a restart with only the saved ROAs": func(f *rpkiFixture) {
			f.must(os.Remove(f.file))
			f.Restart()
		},
		"between two refreshes": func(f *rpkiFixture) {
			ctx, cancel := context.WithTimeout(f.t.Context(), 30*time.Second)
			var following sync.WaitGroup
			defer following.Wait()
			defer cancel()
			shown := f.Journaled()
			following.Go(func() { f.FollowROAs(ctx) })
			select {
			case <-shown:
			case <-ctx.Done():
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := withExpiringROA(t)
			f.Clock.Advance(time.Hour + time.Second)
			notice(f)
			f.wantHidden("TEST")
			f.wantJournal("TEST", "ADD 192.0.2.0/24AS1")
			if count := f.ROAStatus().Count; count != 0 {
				t.Errorf("%d ROAs are in force", count)
			}
		})
	}
}

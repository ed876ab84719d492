package registry

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/lockout"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// keyCheckInterval is the time between two searches for expiring keys. Each verifies the signatures in every key.
const keyCheckInterval = time.Hour

// keyCheck lets one search for expiring keys run at a time, and remembers when the last one succeeded.
type keyCheck struct {
	sync.Mutex
	last time.Time
}

// keyWarning records that a maintainer was told of one end of a key. An extended key has another end.
type keyWarning struct {
	KeyCert    schema.Key `json:"key_cert"`
	Maintainer schema.Key `json:"mntner"`
	Expires    int64      `json:"expires"` // in Unix seconds
}

// sentKeyWarnings is saved in the same commit as the letters, so a restart neither repeats nor loses one.
const sentKeyWarnings store.StateKey[[]keyWarning] = "key-warnings"

// warnOfExpiringKeys mails the maintainers whose keys will soon expire, unless they have been told.
func (r *Registry) warnOfExpiringKeys(ctx context.Context) error {
	r.keyCheck.Lock()
	defer r.keyCheck.Unlock()
	now := r.Now()
	if now.Sub(r.keyCheck.last).Abs() < keyCheckInterval {
		return nil
	}

	var errs []error
	for _, source := range r.settings.AuthoritativeNames() {
		errs = append(errs, r.warnOfExpiringKeysIn(ctx, source))
	}
	err := errors.Join(errs...)
	if err == nil {
		r.keyCheck.last = now
	}
	return err
}

func (r *Registry) warnOfExpiringKeysIn(ctx context.Context, source value.Source) error {
	warner := keyWarner{source: source, told: map[keyWarning]bool{}}
	err := r.store.Read(ctx, func(v *store.View) error {
		if err := warner.loadSent(v, r.Now()); err != nil {
			return err
		}
		for keyCert, err := range v.PGPKeyCerts(source) {
			if err := errors.Join(err, ctx.Err()); err != nil {
				return err
			}
			parsed, err := keyCert.Unmasked()
			if err != nil {
				return err
			}
			key := lockout.ReadKey(parsed, r.settings)
			if keyCert.Hidden() || key.Warning() == "" {
				continue
			}
			if err := warner.warnUsers(v, keyCert.Key, key); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || len(warner.letters) == 0 {
		return err
	}

	return r.store.Write(ctx, func(tx *store.Tx) error {
		if err := r.post(tx, warner.letters); err != nil {
			return err
		}
		return sentKeyWarnings.Save(tx, source, warner.sent)
	})
}

// keyWarner gathers the letters about the expiring keys of one source.
type keyWarner struct {
	source  value.Source
	told    map[keyWarning]bool // by earlier searches
	sent    []keyWarning        // those, and the ones in letters
	letters []store.Letter
}

// loadSent reads the earlier warnings, without those whose keys have expired since.
func (w *keyWarner) loadSent(v *store.View, now time.Time) error {
	// If the record is damaged, a second mail is better than none.
	sent, err := sentKeyWarnings.LoadIfSound(v, w.source)
	w.sent = slices.DeleteFunc(sent, func(warning keyWarning) bool { return warning.Expires < now.Unix() })
	for _, warning := range w.sent {
		w.told[warning] = true
	}
	return err
}

// warnUsers adds one letter for each upd-to address of the maintainers that use the key and have not been told.
func (w *keyWarner) warnUsers(v *store.View, name schema.Key, key lockout.Key) error {
	var addresses []string
	usersAt := map[string][]string{} // by address, in lower case
	for mntner, err := range v.Lookup(w.source, schema.Lookup{Attr: schema.AttrAuth, Value: name}, 0) {
		if err != nil {
			return err
		}
		if len(addresses) >= facts.MaxRecipients {
			break // the next search tells the rest
		}
		warning := keyWarning{KeyCert: name, Maintainer: mntner.Key, Expires: key.ExpiresSoon.Time.Unix()}
		if mntner.Class != schema.Mntner || mntner.Hidden() || w.told[warning] {
			continue
		}
		parsed, err := mntner.Unmasked()
		if err != nil {
			return err
		}

		updTo := facts.AddressesIn(parsed, schema.AttrUpdTo)
		if len(updTo) > 0 {
			w.sent = append(w.sent, warning)
		}
		for _, address := range updTo {
			lower := strings.ToLower(address)
			if usersAt[lower] == nil {
				addresses = append(addresses, address)
			}
			usersAt[lower] = append(usersAt[lower], wording.OneLine(string(mntner.Key)))
		}
	}

	shown := wording.OneLine(string(name))
	day := key.ExpiresSoon.Time.UTC().Format(time.DateOnly)
	for _, address := range addresses {
		users := slices.Compact(usersAt[strings.ToLower(address)])
		w.letters = append(w.letters, store.Letter{
			To:      address,
			Subject: fmt.Sprintf("%s in %s expires on %s", shown, w.source, day),
			Body:    fmt.Sprintf(keyExpiryLetter, shown, w.source, wording.List(users), key.Warning()),
		})
	}
	return nil
}

const keyExpiryLetter = `This address is the upd-to of these maintainers, which authenticate with the
key-cert %s in %s:

%s

%s.
From then on this routing registry will refuse its signatures.

Before that, extend it and send the key-cert again with the newly exported
key, or give the maintainer another auth line. A maintainer that has no
working auth line left needs the registry's help to get back in.

This is the only reminder.
`

package registry

import (
	"context"
	"fmt"
	"strings"

	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
)

// Limits on the mail about hidden routes.
const (
	maxRouteRecipients = 100 // for one route
	maxLetterRoutes    = 500
	maxNoticeROAs      = 3 // for one route
)

// noteHidden records who must hear that a route turned invalid, in the transaction
// that hides it. The notices of a walk's many transactions become letters at its end.
func noteHidden(tx *store.Tx, f *facts, route store.Object, table *rpki.Table) error {
	id := route.ID
	o, err := f.stored(id)
	if err != nil {
		return err
	}
	addresses, err := f.holdersToTell(o)
	if err == nil && len(addresses) == 0 {
		addresses, err = f.addresses(schema.AttrUpdTo, o.Names(schema.AttrMntBy))
	}
	if err != nil {
		return err
	}
	f.weight += len(addresses)
	prefix, origin, _ := id.Route()
	text := fmt.Sprintf("%s %s %s in %s\n", id.Class, prefix, origin, f.source)
	for line := range strings.Lines(conflicts(id, table.Validate(prefix, origin), maxNoticeROAs)) {
		text += "    " + line
	}
	told := map[string]bool{}
	for _, address := range addresses {
		if key := strings.ToLower(address); !told[key] && len(told) < maxRouteRecipients {
			told[key] = true
			if err := tx.AddHiddenNotice(address, route.Row, text); err != nil {
				return err
			}
		}
	}
	return nil
}

// postHiddenNotices turns the waiting notices into one letter for each recipient.
func (r *Registry) postHiddenNotices(ctx context.Context) error {
	return r.store.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
		for work := 0; work < maxFlipWork; {
			to, found, err := tx.HiddenNoticeRecipient()
			if !found {
				return false, err
			}
			notices, total, err := tx.TakeHiddenNotices(to, maxLetterRoutes)
			if err == nil {
				err = r.post(tx, []store.Letter{hiddenLetter(to, notices, total)})
			}
			if err != nil {
				return false, err
			}
			work += total
		}
		return true, nil
	})
}

const hiddenPreamble = `This address is listed in a notify, mnt-nfy or upd-to attribute that concerns
the routes below. RPKI ROAs now conflict with them (RFC 6811), so this routing
registry has hidden them from queries, set expansions and mirrors. Prefix
filters that are built from it will no longer allow them.

If a route is right, publish a ROA for its prefix and origin: the object then
comes back by itself. If it is obsolete, delete it.

`

func hiddenLetter(to string, notices []string, total int) store.Letter {
	body := hiddenPreamble + strings.Join(notices, "\n")
	if left := total - len(notices); left > 0 {
		body += fmt.Sprintf("\n%d more route(s) were hidden and are not shown, to keep this mail small.\n", left)
	}
	return store.Letter{To: to, Subject: fmt.Sprintf("%d route object(s) are RPKI invalid and now hidden", total), Body: body}
}

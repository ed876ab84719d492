package hide

import (
	"context"
	"fmt"
	"strings"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// A walk takes many transactions, and a maintainer is to get one mail for all of them.
// So each transaction stores notices, and the end of the walk gathers them into letters.

// Limits on the mail about hidden routes.
const (
	maxRecipientsPerRoute = 100
	maxROAsPerRoute       = 3
	maxRoutesPerLetter    = 500
)

// updateNotices records who must hear that RPKI hides a route, or withdraws the notices of one that it no longer does.
func (e editor) updateNotices(route store.Object, reasons store.Reasons) error {
	tx, f := e.tx, e.facts
	rpkiChanged := (route.Reasons ^ reasons).Has(store.RPKIInvalid)
	if !rpkiChanged || !e.settings.IsAuthoritative(f.Name()) {
		return nil
	}
	if !reasons.Has(store.RPKIInvalid) {
		return tx.DropHiddenNotices(route.Row)
	}
	if e.settings.RPKI.Quiet || reasons.Has(store.Suspended) {
		return nil
	}
	addresses, err := recipients(f, route.ID)
	if err != nil {
		return err
	}
	f.Charge(len(addresses))

	prefix, origin, _ := route.Route()
	verdict, _ := e.filter.Validate(route.ID)
	text := fmt.Sprintf("%s %s %s in %s\n", route.Class, prefix, origin, f.Name())
	for line := range strings.Lines(DescribeConflicts(route.ID, verdict, maxROAsPerRoute)) {
		text += "    " + line
	}

	told := map[string]bool{}
	for _, address := range addresses {
		key := strings.ToLower(address)
		if told[key] || len(told) == maxRecipientsPerRoute {
			continue
		}
		told[key] = true
		if err := tx.AddHiddenNotice(address, route.Row, text); err != nil {
			return err
		}
	}
	return nil
}

// recipients returns who hears of changes to the route or, if nobody does, its maintainers' upd-to.
func recipients(f *facts.Source, route schema.ID) ([]string, error) {
	o, err := f.Stored(route)
	if err != nil {
		return nil, err
	}
	addresses, err := f.NotifyAddresses(o)
	if err != nil || len(addresses) > 0 {
		return addresses, err
	}
	return f.Addresses(schema.AttrUpdTo, o.Names(schema.AttrMntBy))
}

// postNotices turns the stored notices into one letter for each recipient.
func (w *Walker) postNotices(ctx context.Context) error {
	return w.db.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
		for work := 0; work < MaxStepWork; {
			to, found, err := tx.HiddenNoticeRecipient()
			if !found {
				return false, err
			}
			notices, total, err := tx.TakeHiddenNotices(to, maxRoutesPerLetter)
			if err != nil {
				return false, err
			}
			if err := w.post(tx, []store.Letter{letter(to, notices, total)}); err != nil {
				return false, err
			}
			work += total
		}
		return true, nil
	})
}

const preamble = `This address is listed in a notify, mnt-nfy or upd-to attribute that concerns
the routes below. RPKI ROAs now conflict with them (RFC 6811), so this routing
registry has hidden them from queries, set expansions and mirrors. Prefix
filters that are built from it will no longer allow them.

If a route is right, publish a ROA for its prefix and origin: the object then
comes back by itself. If it is obsolete, delete it.

`

func letter(to string, notices []string, total int) store.Letter {
	body := preamble + strings.Join(notices, "\n")
	if left := total - len(notices); left > 0 {
		body += fmt.Sprintf("\n%d more route(s) were hidden and are not shown, to keep this mail small.\n", left)
	}
	subject := fmt.Sprintf("%d route object(s) are RPKI invalid and now hidden", total)
	return store.Letter{To: to, Subject: subject, Body: body}
}

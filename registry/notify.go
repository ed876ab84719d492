package registry

import (
	"cmp"
	"fmt"
	"net/mail"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Limits on the notifications of one message. Anyone can cause a refusal, so
// those may reach fewer people.
const (
	maxRecipients        = 1000
	maxRefusalRecipients = 100
	maxNoticeBytes       = 64 << 10 // of one object or diff
	maxLetterBytes       = 1 << 20
	maxNotificationBytes = 32 << 20
)

// address works out who hears of the plan. It reads the stored object, not the
// new one, so that a change cannot silence those who were to be told of it.
func (x *run) address(f *facts, p *plan) error {
	o := p.stored
	if o == nil {
		o = p.next
	}
	var err error
	switch {
	case p.Status == Pending && p.request.news:
		p.recipients, err = f.addresses(schema.AttrUpdTo, unmetMaintainers(p.Authorization))
	case p.refused:
		p.recipients, err = f.addresses(schema.AttrUpdTo, append(unmetMaintainers(p.Authorization), o.Names(schema.AttrMntBy)...))
	case p.Status == Succeeded && p.Action != NoOperation:
		if p.recipients, err = f.holdersToTell(o); err != nil {
			return err
		}
		if _, origin, ok := p.Route(); ok && p.Action == Create {
			var as *schema.Object
			if as, err = f.Object(schema.ID{Class: schema.AutNum, Key: schema.Key(origin.String())}); as != nil {
				p.recipients = append(p.recipients, addressesIn(as, schema.AttrNotify)...)
			}
		}
	}
	x.facts.weight += len(p.recipients)
	return err
}

// holdersToTell returns the object's notify addresses and its maintainers' mnt-nfy.
func (f *facts) holdersToTell(o *schema.Object) ([]string, error) {
	addresses, err := f.addresses(schema.AttrMntNfy, o.Names(schema.AttrMntBy))
	return append(addresses, addressesIn(o, schema.AttrNotify)...), err
}

func unmetMaintainers(t *auth.Tree) (names []value.Name) {
	for _, branch := range t.Unmet() {
		names = append(names, branch.Maintainers()...)
	}
	return names
}

// addresses reads an attribute of stored maintainers. One that is only being
// submitted does not count: a stranger could name anybody in it.
func (f *facts) addresses(attr schema.AttrName, maintainers []value.Name) (addresses []string, err error) {
	for _, name := range maintainers {
		m, err := f.consult(mntnerID(name))
		if err != nil {
			return nil, err
		}
		if m != nil && len(addresses) <= maxRecipients {
			addresses = append(addresses, addressesIn(m, attr)...)
		}
	}
	return addresses, nil
}

// addressesIn skips what is no address, as imported objects may hold.
func addressesIn(o *schema.Object, attr schema.AttrName) (addresses []string) {
	for a := range o.All(attr) {
		list, _ := mail.ParseAddressList(a.Value())
		for _, parsed := range list {
			addresses = append(addresses, parsed.Address)
		}
		if len(addresses) > maxRecipients {
			break
		}
	}
	return addresses
}

// notifications writes one letter for each recipient.
func (x *run) notifications() []store.Letter {
	var order []string
	plans, strangers, dropped := map[string][]*plan{}, 0, false
	for _, it := range x.items {
		p := it.plan
		for _, address := range p.recipients {
			key := strings.ToLower(address)
			switch have := plans[key]; {
			case have != nil && have[len(have)-1] == p:
				continue
			case have != nil:
			case len(order) == maxRecipients || p.refused && strangers == maxRefusalRecipients:
				dropped = true
				continue
			case p.refused:
				strangers++
				fallthrough
			default:
				order = append(order, address)
			}
			plans[key] = append(plans[key], p)
		}
	}
	var letters []store.Letter
	notices, size := map[*plan]string{}, 0
	for _, address := range order {
		room := maxLetterBytes
		if size > maxNotificationBytes {
			room = 0
		}
		l := x.letter(address, plans[strings.ToLower(address)], notices, room)
		letters, size = append(letters, l), size+len(l.Body)
	}
	if dropped {
		x.report.Problems = append(x.report.Problems, warning("Not everyone was notified", "the message concerns too many addresses"))
	}
	return letters
}

func (x *run) letter(to string, plans []*plan, notices map[*plan]string, room int) store.Letter {
	name := string(plans[0].Source)
	subject := "Notification of " + name + " Database changes"
	if slices.ContainsFunc(plans, func(p *plan) bool { return p.refused }) {
		subject = name + " Database updates, auth error notification"
	} else if slices.ContainsFunc(plans, func(p *plan) bool { return p.Status == Pending }) {
		subject = name + " Database updates, your approval is requested (COSIGN)"
	}
	var b strings.Builder
	fmt.Fprintf(&b, "This address is listed in a notify, mnt-nfy or upd-to attribute that concerns\nthe objects below, in the %s routing registry.\n\nChange requested from:\n\n", name)
	label := "From-Host:"
	if x.from.Channel == ByMail {
		label = "From:     "
	}
	fmt.Fprintf(&b, "- %s %s\n- Date/Time: %s\n", label, x.from, x.now.Format(httpDateFormat))
	left := 0
	for _, section := range []struct {
		status Status
		title  string
	}{
		{Failed, "These changes were REFUSED for lack of authorisation. Nothing was changed."},
		{Pending, "These creations WAIT FOR YOUR APPROVAL. To refuse one, do nothing."},
		{Succeeded, "These changes were made."},
	} {
		heading := "\n" + rule + "\n" + section.title + "\n\n"
		for _, p := range plans {
			if p.Status != section.status {
				continue
			}
			if b.Len() > room {
				left++
				continue
			}
			if notices[p] == "" {
				notices[p] = p.notice()
			}
			b.WriteString(heading + notices[p])
			heading = ""
		}
	}
	if left > 0 {
		fmt.Fprintf(&b, "\n%d more object(s) are not shown, to keep this mail small.\n", left)
	}
	return store.Letter{To: to, Subject: subject, Body: b.String()}
}

// notice describes one plan, under the RIPE Database's headings.
func (p *plan) notice() string {
	o := p.next
	if o == nil || p.refused && p.stored != nil {
		o = p.stored
	}
	object := clip(schema.Mask(o.String()))
	var text string
	switch {
	case p.Status == Pending:
		text = "CREATION WAITING FOR APPROVAL:\n\n" + object + "\n" + render(p.Problems, schema.Info) + clip(explain(p.Authorization))
	case p.refused:
		verb := map[Action]string{Create: "CREATE", Modify: "MODIFY", NoOperation: "MODIFY", Delete: "DELETE"}[p.Action]
		text = verb + " REQUESTED FOR:\n\n" + object + "\n"
		if diff := p.diff(); diff != "" {
			text += "---\nOBJECT MODIFICATION REQUESTED:\n\n" + clip(diff) + "\n"
		}
		// A password that ran into another line is a likely cause of the refusal.
		text = schema.Redact(text) + clip(explain(p.Authorization))
	case p.Action == Modify:
		text = "OBJECT BELOW MODIFIED:\n\n" + clip(p.diff()) + "\nTHIS IS THE NEW VERSION OF THE OBJECT:\n\n" + object + "\n" + p.changedBy()
	case p.Action == Delete:
		text = "OBJECT BELOW DELETED:\n\n" + object + "\n"
		if p.reason != "" {
			text += wrap(info(p.reason, "")) + "\n"
		}
		text += p.changedBy()
	default:
		text = "OBJECT BELOW CREATED:\n\n" + object + "\n" + p.changedBy()
	}
	return "---\n" + text + "\n"
}

func (p *plan) changedBy() string {
	if p.Authorization == nil {
		return "Changed by override.\n"
	}
	var ways, all []string
	for _, c := range p.consents {
		all = append(all, c.String())
		if how := cmp.Or(string(c.cert), c.means); how != approvedEarlier.Note && !slices.Contains(ways, how) {
			ways = append(ways, how)
		}
	}
	return "Changed by " + strings.Join(ways, " and ") + ".\n" + clip("Authorised by "+strings.Join(all, ", ")+".\n")
}

func clip(text string) string { return clipTo(text, maxNoticeBytes) }

// clipTo cuts a long text at the end of a line, and says so.
func clipTo(text string, most int) string {
	if len(text) <= most {
		return text
	}
	kept := text[:strings.LastIndexByte(text[:most], '\n')+1]
	return fmt.Sprintf("%s(%d more bytes are not shown)\n", kept, len(text)-len(kept))
}

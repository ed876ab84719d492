package facts

import (
	"net/mail"

	"routebook/schema"
	"routebook/schema/value"
)

// MaxRecipients bounds the addresses that one message notifies. The lists here stop growing soon after it.
const MaxRecipients = 1000

// Addresses reads a mail attribute, such as upd-to, of stored maintainers. A maintainer
// that is only being submitted does not count: a stranger could name anybody in it.
func (f *Source) Addresses(attr schema.AttrName, maintainers []value.Name) ([]string, error) {
	var addresses []string
	for _, name := range maintainers {
		m, err := f.storedAbridged(MntnerID(name))
		if err != nil {
			return nil, err
		}
		if m != nil && len(addresses) <= MaxRecipients {
			addresses = append(addresses, AddressesIn(m, attr)...)
		}
	}
	return addresses, nil
}

// NotifyAddresses returns who hears of a change to the object: its maintainers' mnt-nfy, and its own notify.
func (f *Source) NotifyAddresses(o *schema.Object) ([]string, error) {
	addresses, err := f.Addresses(schema.AttrMntNfy, o.Names(schema.AttrMntBy))
	if err != nil {
		return nil, err
	}
	return append(addresses, AddressesIn(o, schema.AttrNotify)...), nil
}

// AddressesIn reads a mail attribute of one object. It skips what is no address, as imported objects may hold.
func AddressesIn(o *schema.Object, attr schema.AttrName) []string {
	var addresses []string
	for a := range o.All(attr) {
		list, _ := mail.ParseAddressList(a.Value())
		for _, parsed := range list {
			addresses = append(addresses, parsed.Address)
		}
		if len(addresses) > MaxRecipients {
			break
		}
	}
	return addresses
}

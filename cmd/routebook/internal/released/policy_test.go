package released

import (
	"net/netip"
	"testing"

	"routebook/schema/policy"
	"routebook/schema/value"
)

// Functions
var _ func(policy.Grammar, value.Family, string) ([]policy.Finding, *policy.Finding) = policy.Check
var _ func(netip.Prefix, string) ([]policy.Finding, *policy.Finding) = policy.CheckInject

// policy.Finding
var _ = policy.Finding{}
var _ *int = &new(policy.Finding).Offset
var _ *string = &new(policy.Finding).Text
var _ = isComparable[policy.Finding]

// policy.Grammar
var _ = (*uint8)(new(policy.Grammar))

// Constants
const _ policy.Grammar = policy.Import
const _ policy.Grammar = policy.Export
const _ policy.Grammar = policy.Default
const _ policy.Grammar = policy.ImportVia
const _ policy.Grammar = policy.ExportVia
const _ policy.Grammar = policy.Filter
const _ policy.Grammar = policy.Peering
const _ policy.Grammar = policy.Inject
const _ policy.Grammar = policy.Components
const _ policy.Grammar = policy.AggrBndry
const _ policy.Grammar = policy.AggrMtd
const _ policy.Grammar = policy.ExportComps
const _ policy.Grammar = policy.Ifaddr
const _ policy.Grammar = policy.Interface
const _ policy.Grammar = policy.Peer
const _ policy.Grammar = policy.RtrMembers
const _ untypedInt = policy.MaxDepth

func TestConstantsOfPolicyKeepTheirValues(t *testing.T) {
	hasValue(t, policy.Import, 1)
	hasValue(t, policy.Export, 2)
	hasValue(t, policy.Default, 3)
	hasValue(t, policy.ImportVia, 4)
	hasValue(t, policy.ExportVia, 5)
	hasValue(t, policy.Filter, 6)
	hasValue(t, policy.Peering, 7)
	hasValue(t, policy.Inject, 8)
	hasValue(t, policy.Components, 9)
	hasValue(t, policy.AggrBndry, 10)
	hasValue(t, policy.AggrMtd, 11)
	hasValue(t, policy.ExportComps, 12)
	hasValue(t, policy.Ifaddr, 13)
	hasValue(t, policy.Interface, 14)
	hasValue(t, policy.Peer, 15)
	hasValue(t, policy.RtrMembers, 16)
	hasValue(t, policy.MaxDepth, 100)
}

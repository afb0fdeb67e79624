" The IR that dqirc prints. Of two matches that start at one place, the later rule wins.
if exists('b:current_syntax')
  finish
endif

syntax match dqirIrComment "//.*" contains=@Spell
syntax match dqirIrString /"\%([^"\\]\|\\.\)*"\=/
syntax match dqirIrNumber /\v-=<\d+%(\.\d*)=%([eE][-+]=\d+)=j=/
syntax match dqirIrKeyword /\v<%(module|version|loc|complex)>/
syntax match dqirIrBoolean /\v<%(true|false)>/
syntax match dqirIrKey /\v<[a-z_]+\ze *\=/
syntax match dqirIrOperation /\v<[a-z_]+\.[0-9A-Za-z_.]+/
syntax match dqirIrValue /%\k\+/
syntax match dqirIrType /![0-9A-Za-z_.]\+/
syntax match dqirIrBulk /\v#\l+%(\<\w*\>)=/

" A run of gates can be too long to look back over, so each line is known by its own shape.
syntax match dqirIrGate /\v^\s*\zs%(module>)@!\l\w*\ze +\d/
syntax match dqirIrValue /\v<a\d+>/

highlight default link dqirIrComment Comment
highlight default link dqirIrString String
highlight default link dqirIrNumber Number
highlight default link dqirIrKeyword Keyword
highlight default link dqirIrBoolean Boolean
highlight default link dqirIrKey Label
highlight default link dqirIrOperation Function
highlight default link dqirIrGate Function
highlight default link dqirIrValue Identifier
highlight default link dqirIrType Type
highlight default link dqirIrBulk PreProc

let b:current_syntax = 'dqir_ir'

" .dqir source. Of two matches that start at one place, the later rule wins.
scriptencoding utf-8
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,192-214,216-246,248-255
syntax sync minlines=200

syntax match dqirComment /#.*/ contains=@Spell
syntax match dqirString /"\%([^"\\]\|\\.\)*"\=\|'\%([^'\\]\|\\.\)*'\=\|“[^"”]*["”]\=\|‘[^'’]*['’]\=/
syntax match dqirNumber /\%(\<\d[0-9_]*\%(\.\.\@![0-9_]*\)\=\|\.\d[0-9_]*\)\%([eE][-+]\=\d\+\)\=j\=/
syntax match dqirOperator /\.\.\|[-+*/%<>=!≤≥≠−×·÷]/
syntax match dqirConstant /\<\%(True\|False\|pi\)\>/
syntax match dqirBuiltin /\v<%(sum|prod|any|all|count|len|min|max|alldiff|allequal)\ze\(/
syntax match dqirBuiltin /\v<%(abs|int|floor|ceil|round|sqrt|exp|log|range|zip|enumerate)\ze\(/
syntax match dqirBuiltin /\v<%(P|T|ketbra|matrix|adjoint|dimacs|tsplib|numbers|csv|json)\ze\(/
syntax match dqirReserved /\v<%(if|else|for|in|not|and|or|xor|implies)>\s*/

" A declaration ends a bracket that was left open.
syntax region dqirBrackets matchgroup=dqirBracket start=/[([]/ end=/[)\]]/
      \ end=/\v^\ze%(const|def|var|param|op|report|subject) +%(if>|for>|in>)@!\k/
      \ contains=dqirComment,dqirString,dqirNumber,dqirOperator,dqirConstant,dqirBuiltin,
      \dqirReserved,dqirBrackets

" These words are keywords only at the start of a statement, outside brackets.
function! s:Statement(words, rest) abort
  execute 'syntax match dqirStatement /\v%(^|[;{]@1<=)\s*%(' . a:words . ')>\s*/' a:rest
endfunction
call s:Statement('%(const|def|var|param|op|report|minimize|maximize|subject|circuit)%(\s*[,:}])@!', '')
call s:Statement('%(evolve|mix|permute|add|recode)%(\s*[,:}])@!|measure%(\s*[,:])@!', '')
call s:Statement('subject\s+to|mix\s+by', '')
call s:Statement('def%(\s+\k+\s*\()@=', 'nextgroup=dqirFunction')
call s:Statement('prepare%(\s*[,:}])@!', 'nextgroup=dqirStart')
syntax match dqirFunction /\k\+/ contained
syntax match dqirStart /\v%(uniform|feasible)\ze\s*%($|[;}#])/ contained

" These are keywords only after a value. Each keyword takes the spaces after it, and so never
" passes for a value: in `minimize weight`, no space is left before `weight` for this to match.
function! s:Clause(words, rest) abort
  execute 'syntax match dqirClause /\v%(\k@4<=\s+|[)\]}"''”’]@3<=\s*)%(' . a:words . ')>\s*/' a:rest
endfunction
call s:Clause('to|weight|with\s+amplitudes|with|steps|order|times', '')
call s:Clause('as', 'nextgroup=dqirEncoding')
call s:Clause('by', 'nextgroup=dqirMethod')
syntax match dqirEncoding /\v\a[0-9A-Za-z_-]*%(:\d+)=/ contained
syntax match dqirMethod /\v%(mixer|penalty|slack)>/ contained

highlight default link dqirComment Comment
highlight default link dqirString String
highlight default link dqirNumber Number
highlight default link dqirOperator Operator
highlight default link dqirConstant Constant
highlight default link dqirStart Constant
highlight default link dqirEncoding Constant
highlight default link dqirMethod Constant
highlight default link dqirBuiltin Function
highlight default link dqirFunction Function
highlight default link dqirReserved Keyword
highlight default link dqirStatement Keyword
highlight default link dqirClause Keyword

let b:current_syntax = 'dqir'
